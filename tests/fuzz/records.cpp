// What is stored. An input is a letter for the kind of bytes, and then those bytes.
#include <algorithm>
#include <map>

#include "core/record/packing.hpp"
#include "core/record/payload.hpp"
#include "core/schemas.hpp"
#include "core/txn/run.hpp"
#include "protocol/encoding.hpp"
#include "storage/format/log_entry.hpp"
#include "storage/format/rows.hpp"
#include "tests/fuzz/round_trips.hpp"

namespace strata::fuzz {
namespace {

using namespace storage;
using namespace std::string_literals;

bool is_same(const RecordRef& a, const RecordRef& b) {
  return a->space() == b->space() && a->key() == b->key() && a->version() == b->version() &&
         a->timestamp() == b->timestamp() && a->kind() == b->kind() && a->expires_at() == b->expires_at() &&
         a->payload() == b->payload();
}

RecordRef holding(std::string_view payload) { return Record::make({}, "", {.payload = payload}); }

std::string entry_of(const std::vector<RecordRef>& records) {
  std::vector<const Record*> pointers(records.size());
  std::ranges::transform(records, pointers.begin(), &RecordRef::get);
  return encode_log_entry(pointers);
}

std::string row_value_of(const Record& record) {
  std::string value;
  rows::put_record_header(value, record.timestamp(), record.content());
  return value.append(record.payload());
}

void require_row_comes_back(const RecordRef& record) {
  require(is_same(rows::record_from(rows::record_key(Place::of(*record)), row_value_of(*record)), record),
          "a record comes back from its row");
  const Expiry expiry = rows::expiry_from(rows::expiry_key(rows::expiry_position(*record)));
  require(expiry.space == record->space() && expiry.key == record->key(), "an expiry names its record");
}

void check_log_entry(std::string_view bytes) {
  std::vector<RecordRef> records;
  decode_log_entry(bytes, records);
  std::vector<RecordRef> again;
  decode_log_entry(entry_of(records), again);
  require(std::ranges::equal(records, again, is_same), "records come back from a log entry");
  std::ranges::for_each(records, require_row_comes_back);
  for (std::size_t i = 1; i < records.size(); ++i) {
    const Place a = Place::of(*records[i - 1]);
    const Place b = Place::of(*records[i]);
    require((a < b) == (rows::record_key(a) < rows::record_key(b)), "rows sort as their records do");
  }
}

void check_record_row(std::string_view bytes) {
  const auto [key, value] = parts_of<2>(bytes);
  require_row_comes_back(rows::record_from(key, value));
}

void check_journal_row(std::string_view bytes) {
  const auto [key, value] = parts_of<2>(bytes);
  rows::journal_version(key);
  for (const Change& change : rows::journal_from(value))
    require(value.find(change.key) != std::string_view::npos, "a journal lists only keys that it holds");
}

void check_timeline_row(std::string_view bytes) {
  const std::vector<Stamp> stamps = rows::timeline_from(bytes);
  require(!stamps.empty(), "a timeline has a commit");
  require(std::ranges::equal(rows::timeline_from(rows::timeline_value(stamps)), stamps, {}, &Stamp::timestamp,
                             &Stamp::timestamp),
          "timestamps come back from a timeline");
}

void check_progress_row(std::string_view bytes) {
  const std::string value = rows::progress_value(rows::progress_from(bytes));
  require(rows::progress_value(rows::progress_from(value)) == value, "progress comes back");
}

void check_expiry_row(std::string_view bytes) {
  require(bytes.ends_with(rows::expiry_from(bytes).key), "an expiry ends with its key");
}

void check_packed(std::string_view bytes) {
  const auto first = packed_child(bytes, "a", 0);
  require(!first || bytes.find(*first) != std::string_view::npos, "a part lies within its value");
  const Value value = unpack(bytes);
  std::string again;
  pack_to(value, again);
  require(identical(unpack(again), value), "a value comes back as it was stored");
}

void check_payload(std::string_view bytes) {
  const RecordRef record = holding(bytes);
  const Payload payload = payload_of(*record);
  const RecordRef copy = holding(encode_payload(payload));
  const Payload again = payload_of(*copy);
  require(again.number == payload.number && again.label == payload.label &&
              again.written_type == payload.written_type && again.packed == payload.packed,
          "a payload comes back");
  const std::string written = schemas::WrittenType::from(payload.written_type).bytes();
  require(schemas::WrittenType::from(written).bytes() == written, "a written type comes back");
  check_packed(payload.packed);
}

void check_run_row(std::string_view bytes) {
  const std::string row = encode_run_row(run_row_of(*holding(bytes)));
  require(encode_run_row(run_row_of(*holding(row))) == row, "a run comes back");
}

// A typed encoding, a plain view as JSON, and notes that may not be its own.
void check_notes(std::string_view bytes) {
  const auto [name, plain, notes] = parts_of<3>(bytes);
  const protocol::Encoding* encoding = protocol::encoding_named(name);
  if (!encoding || !encoding->data_codec()) throw Error(reason::bad_param, "no typed encoding");
  std::string wire;
  protocol::Output out(wire, 1U << 16U);
  encoding->data_codec()->write(protocol::json().decode(plain, {.nesting = 16}), {}, notes, out);
  require(!refusal_of([&] { protocol::parse_json(wire); }), "a codec writes JSON", wire);
}

bool check_stored(std::string_view input) {
  static const std::map<char, void (*)(std::string_view)> kChecks{
      {'l', check_log_entry},    {'r', check_record_row}, {'j', check_journal_row}, {'t', check_timeline_row},
      {'g', check_progress_row}, {'x', check_expiry_row}, {'v', check_packed},      {'p', check_payload},
      {'u', check_run_row},      {'n', check_notes}};
  const auto check = input.empty() ? kChecks.end() : kChecks.find(input.front());
  try {
    return check != kChecks.end() && !refusal_of([&] { check->second(input.substr(1)); });
  } catch (const Failure& failure) {
    require(failure.kind() == Failure::Kind::Corruption, "damage is called so", failure.what());
    return false;
  }
}

std::string noted(std::string_view name, std::string_view wire) {
  const auto stored = read_typed(*protocol::encoding_named(name)->data_codec(), wire, {}).value();
  return 'n' + joined({name, protocol::json().encode(stored.plain), stored.notes});
}

// CValue's notes on a product that spells Bytes: the name of its first field, and how its Base64 ends.
std::string tagged_bytes_noted(const std::string& field, const std::string& ending) {
  const std::string notes = "\1\1\4\2\5" + field + "\1\4data\1\5\0\1\1\0\1\0"s + ending + "\0\1"s;
  return 'n' + joined({"cvalue", R"({"$type":"bytes","data":"AP8="})", notes});
}

}  // namespace

Target records_target() {
  const std::string written = schemas::WrittenType{"c3", schemas::TypeRef{3, "[int]"}, "{}"}.bytes();
  const Value value = Object{{"a", Array{1, -300, 70000, 1.5, "s", Bytes{"b"}, nullptr}}, {"b", true}};
  const std::string payload = encode_payload({7, "label", written}, value, {});
  const RecordRef first = Record::make({1, 2}, "k\0y"s, {Kind::Value, "v", 900}, {5, 100});
  const RecordRef second = Record::make({300, 2}, "k", {Kind::Deletion}, {6, 101});
  std::string journal;
  rows::put_journal_entry(journal, 0, *first);
  return {
      "records",
      check_stored,
      {'l' + entry_of({first, second}),
       'r' + joined({rows::record_key(Place::of(*first)), row_value_of(*first)}),
       'j' + joined({rows::journal_key({1, 2}, 5), journal}),
       't' + rows::timeline_value(std::array{first->stamp(), second->stamp()}),
       'g' + rows::progress_value({3, first->stamp()}), 'x' + rows::expiry_key(rows::expiry_position(*first)),
       'v' + protocol::msgpack().encode(value), 'p' + payload,
       'u' + encode_run_row({.branch = 9, .name = "n", .parent_id = "p", .lineage = {{1, 8}}}),
       noted("baboon", R"({"b":1.50,"a":[1e999]})"),
       noted("c3", R"({"type":"map<string,any>","value":{"b":{"type":"[double]","value":[]},"a":1}})"),
       noted("cvalue", R"({"tag":"CProduct","value":{"data":{"tag":"CString","value":"AP9"},)"
                       R"("$type":{"tag":"CString","value":"bytes"}},)"
                       R"("structure":{"$type":{"tag":"CString"},"data":{"tag":"CString"}}})"),
       tagged_bytes_noted("$type", "\xAB\1"),
       noted("cvalue", R"({"tag":"CMap","value":[],"keysType":{"tag":"CInt"},"valuesType":{"tag":"CUnion",)"
                       R"("structure":{"o":{"tag":"COptional","innerType":{"tag":"CInt"}}}}})")},
      {"l\x01", "v\xDD\xFF\xFF\xFF\xFF", "x", "t\x01", 'n' + joined({"c3", R"({"a":1})", R"({"o":[7]})"}),
       'n' + joined({"baboon", R"({"a":1,"b":2})", R"({"o":[0,0]})"}),
       'n' + joined({"baboon", "{}", R"({"o":1})"}), 'n' + joined({"baboon", "1", R"({"n":"1,"})"}),
       tagged_bytes_noted("$typ\xE5", "\xAB\1"), tagged_bytes_noted("$type", "\xAB\3")}};
}

}  // namespace strata::fuzz
