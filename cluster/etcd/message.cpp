#include "cluster/etcd/message.hpp"

#include <protozero/pbf_reader.hpp>

#include "cluster/etcd/failure.hpp"

namespace strata::cluster {
namespace {

using protozero::pbf_wire_type;

void for_each_field(std::string_view bytes, std::uint32_t field, pbf_wire_type type, const auto& read) try {
  for (protozero::pbf_reader reader(bytes.data(), bytes.size()); reader.next(field);) {
    if (reader.wire_type() != type) Message::throw_malformed();
    read(reader);
  }
} catch (const protozero::exception&) {
  Message::throw_malformed();
}

std::string_view next_text(protozero::pbf_reader& reader) {
  const protozero::data_view view = reader.get_view();
  return {view.data(), view.size()};
}

}  // namespace

std::int64_t Message::number(std::uint32_t field) const {
  std::int64_t last = 0;
  for_each_field(bytes_, field, pbf_wire_type::varint, [&](auto& reader) { last = reader.get_int64(); });
  return last;
}

std::string_view Message::text(std::uint32_t field) const {
  std::string_view last;
  for_each_field(bytes_, field, pbf_wire_type::length_delimited,
                 [&](auto& reader) { last = next_text(reader); });
  return last;
}

std::vector<Message> Message::children(std::uint32_t field) const {
  std::vector<Message> all;
  for_each_field(bytes_, field, pbf_wire_type::length_delimited,
                 [&](auto& reader) { all.emplace_back(next_text(reader)); });
  return all;
}

void Message::throw_malformed() {
  throw EtcdFailure(RpcFailure(RpcStatus::Unavailable, "it has sent a malformed reply"));
}

}  // namespace strata::cluster
