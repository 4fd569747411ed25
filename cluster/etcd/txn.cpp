// The numbers of fields are those of etcd's rpc.proto and kv.proto.
#include "cluster/etcd/txn.hpp"

#include <protozero/pbf_reader.hpp>
#include <protozero/pbf_writer.hpp>

namespace strata::cluster {
namespace {

using protozero::pbf_reader;
using protozero::pbf_writer;

enum class Compared : std::uint8_t { Created = 1, Modified = 2, Value = 3 };
enum class TxnOp : std::uint8_t { Range = 1, Put = 2, DeleteRange = 3 };

void add_text(pbf_writer& message, protozero::pbf_tag_type field, std::string_view text) {
  if (!text.empty()) message.add_bytes(field, text.data(), text.size());
}

void add_comparison(std::string& request, Compared what, std::string_view key, const auto& add_operand) {
  pbf_writer txn(request);
  pbf_writer comparison(txn, 1);
  comparison.add_enum(2, static_cast<int>(what));
  add_text(comparison, 3, key);
  add_operand(comparison);
}

// Every op has its key first, and then a value or the end of a range, and then a lease or a limit.
void add_op(std::string& request, bool is_otherwise, TxnOp kind, std::string_view key, std::string_view text,
            std::int64_t number) {
  pbf_writer txn(request);
  pbf_writer choice(txn, is_otherwise ? 3 : 2);
  pbf_writer op(choice, static_cast<int>(kind));
  add_text(op, 1, key);
  add_text(op, 2, text);
  if (number != 0) op.add_int64(3, number);
}

Revision revision_in(pbf_reader response) {
  if (!response.next(1)) return 0;
  pbf_reader header = response.get_message();
  return header.next(3) ? header.get_int64() : 0;
}

Pair pair_from(pbf_reader message) {
  Pair pair;
  while (message.next()) {
    switch (message.tag()) {
      case 1: pair.key = message.get_bytes(); break;
      case 2: pair.created = message.get_int64(); break;
      case 3: pair.modified = message.get_int64(); break;
      case 5: pair.value = message.get_bytes(); break;
      case 6: pair.lease = message.get_int64(); break;
      default: message.skip();
    }
  }
  return pair;
}

}  // namespace

Outcome Outcome::from(std::string_view response) {
  pbf_reader txn(response.data(), response.size());
  Outcome outcome{revision_in(txn)};
  if (pbf_reader flag = txn; flag.next(2)) outcome.held = flag.get_bool();
  while (txn.next(3)) {
    pbf_reader choice = txn.get_message();
    if (!choice.next(static_cast<int>(TxnOp::Range))) continue;
    std::vector<Pair>& pairs = outcome.found.emplace_back();
    for (pbf_reader range = choice.get_message(); range.next(2);)
      pairs.push_back(pair_from(range.get_message()));
  }
  return outcome;
}

const Pair& Outcome::first_of(std::size_t get) const {
  static const Pair missing;
  return found.at(get).empty() ? missing : found[get].front();
}

Txn& Txn::if_value(std::string_view key, std::string_view value) {
  add_comparison(request_, Compared::Value, key, [&](pbf_writer& out) { add_text(out, 7, value); });
  return *this;
}

Txn& Txn::if_created(std::string_view key, Revision revision) {
  add_comparison(request_, Compared::Created, key, [&](pbf_writer& out) { out.add_int64(5, revision); });
  return *this;
}

Txn& Txn::if_modified(std::string_view key, Revision revision) {
  add_comparison(request_, Compared::Modified, key, [&](pbf_writer& out) { out.add_int64(6, revision); });
  return *this;
}

Txn& Txn::put(std::string_view key, std::string_view value, LeaseId lease) {
  add_op(request_, is_otherwise_, TxnOp::Put, key, value, lease);
  return *this;
}

Txn& Txn::erase(std::string_view key, std::string_view end) {
  add_op(request_, is_otherwise_, TxnOp::DeleteRange, key, end, 0);
  return *this;
}

Txn& Txn::get(std::string_view key, std::string_view end, std::int64_t limit) {
  add_op(request_, is_otherwise_, TxnOp::Range, key, end, limit);
  return *this;
}

Txn& Txn::otherwise() {
  is_otherwise_ = true;
  return *this;
}

std::string end_of(std::string prefix) {
  ++prefix.back();
  return prefix;
}

}  // namespace strata::cluster
