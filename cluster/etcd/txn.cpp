// The numbers of fields are those of etcd's rpc.proto and kv.proto.
#include "cluster/etcd/txn.hpp"

#include <protozero/pbf_writer.hpp>

#include "cluster/etcd/message.hpp"

namespace strata::cluster {
namespace {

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
void add_fields(pbf_writer& op, std::string_view key, std::string_view text, std::int64_t number) {
  add_text(op, 1, key);
  add_text(op, 2, text);
  if (number != 0) op.add_int64(3, number);
}

void add_op(std::string& request, bool is_otherwise, TxnOp kind, std::string_view key, std::string_view text,
            std::int64_t number) {
  pbf_writer txn(request);
  pbf_writer choice(txn, is_otherwise ? 3 : 2);
  pbf_writer op(choice, static_cast<int>(kind));
  add_fields(op, key, text, number);
}

KeyValue pair_from(const Message& message) {
  KeyValue pair{std::string(message.text(1)), std::string(message.text(5)), message.number(2),
                message.number(3), message.number(6)};
  if (pair.key.empty()) Message::throw_malformed();
  return pair;
}

void add_found(TxnResult& outcome, const Message& range) {
  std::vector<KeyValue>& pairs = outcome.found.emplace_back();
  for (const Message& pair : range.children(2)) pairs.push_back(pair_from(pair));
}

}  // namespace

std::string Get::request(Revision revision) const {
  std::string request;
  pbf_writer range(request);
  add_fields(range, key, end, limit);
  if (revision != 0) range.add_int64(4, revision);
  return request;
}

void TxnResult::add_range(std::string_view response) {
  const Message range(response);
  if (found.empty()) revision = range.child(1).number(3);
  add_found(*this, range);
}

TxnResult Txn::result_from(std::string_view response) const {
  const Message txn(response);
  TxnResult outcome{txn.child(1).number(3), txn.number(2) != 0};
  for (const Message& choice : txn.children(3)) {
    for (const Message& range : choice.children(static_cast<std::uint32_t>(TxnOp::Range)))
      add_found(outcome, range);
  }
  if (outcome.found.size() != (outcome.held ? gets_ : gets_otherwise_).size() ||
      !(outcome.held || has_conditions_))
    Message::throw_malformed();
  return outcome;
}

const KeyValue& TxnResult::first_of(std::size_t get) const {
  static const KeyValue missing;
  return found.at(get).empty() ? missing : found[get].front();
}

Txn& Txn::if_value(std::string_view key, std::string_view value) {
  add_comparison(request_, Compared::Value, key, [&](pbf_writer& out) { add_text(out, 7, value); });
  has_conditions_ = true;
  return *this;
}

Txn& Txn::if_created(std::string_view key, Revision revision) {
  add_comparison(request_, Compared::Created, key, [&](pbf_writer& out) { out.add_int64(5, revision); });
  has_conditions_ = true;
  return *this;
}

Txn& Txn::if_modified(std::string_view key, Revision revision) {
  add_comparison(request_, Compared::Modified, key, [&](pbf_writer& out) { out.add_int64(6, revision); });
  has_conditions_ = true;
  return *this;
}

Txn& Txn::put(std::string_view key, std::string_view value, LeaseId lease) {
  writes_ = true;
  add_op(request_, is_otherwise_, TxnOp::Put, key, value, lease);
  return *this;
}

Txn& Txn::erase(std::string_view key, std::string_view end) {
  writes_ = true;
  add_op(request_, is_otherwise_, TxnOp::DeleteRange, key, end, 0);
  return *this;
}

Txn& Txn::get(std::string_view key, std::string_view end, std::int64_t limit) {
  add_op(request_, is_otherwise_, TxnOp::Range, key, end, limit);
  (is_otherwise_ ? gets_otherwise_ : gets_).push_back({std::string(key), std::string(end), limit});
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
