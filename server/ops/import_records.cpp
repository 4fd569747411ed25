#include "server/ops/import_records.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/documents.hpp"
#include "core/events.hpp"
#include "core/kv.hpp"
#include "core/model/type_checker.hpp"
#include "core/primitives/events/import.hpp"
#include "core/primitives/state/import.hpp"
#include "core/primitives/traces/import.hpp"
#include "core/primitives/vectors/import.hpp"
#include "core/range_check.hpp"
#include "core/schemas.hpp"
#include "core/state.hpp"
#include "core/traces.hpp"
#include "core/transfer/restore.hpp"
#include "core/vectors.hpp"
#include "protocol/fvj1/params.hpp"
#include "protocol/typed/data_codec.hpp"
#include "server/dispatch/authorize.hpp"
#include "server/ops/import_fields.hpp"
#include "server/ops/shared_params.hpp"

namespace strata::server {
namespace {

// Leaves room to go on counting.
constexpr std::int64_t kHighestNumber = std::int64_t{1} << 61U;

// How the Sequences of a file's traces relate to those that they get.
struct TraceNumbering {
  // Both are the file's, and 0 before its first trace.
  std::int64_t first = 0;
  std::int64_t last = 0;
  std::int64_t shift = 0;
};

TraceNumbering numbering_in(const Array* after) {
  if (!after) return {};
  const auto& parts = *after;
  if (parts.size() != 3 || !std::ranges::all_of(parts, &Value::is<std::int64_t>))
    throw Error(reason::bad_param, "after is not the next of a batch", {{"param", "after"}});
  for (const Value& part : parts)
    check_range(part.as<std::int64_t>(), "after", -2 * kHighestNumber, 2 * kHighestNumber);
  return {parts[0].as<std::int64_t>(), parts[1].as<std::int64_t>(), parts[2].as<std::int64_t>()};
}

// One record on its way in.
struct Record {
  Transaction& txn;
  const Grant& grant;
  const Params& fields;
  TraceNumbering& numbering;

  std::optional<std::int64_t> number(const Optional<ParamType::Int>& param) const {
    const std::optional<std::int64_t> given = fields[param];
    if (given) check_range(*given, param.spec.name, 1, kHighestNumber);
    return given;
  }
  std::int64_t number(const Required<ParamType::Int>& param) const {
    check_range(fields[param], param.spec.name, 1, kHighestNumber);
    return fields[param];
  }
};

// The text may have more parts than the request that wrote the value, so it can pass the memory ceiling.
protocol::Decoded read_typed(const protocol::DataCodec& codec, std::string_view text,
                             const Schema* schema) try {
  return codec.read(protocol::parse_json(text), {schema, schema ? schema->root : nullptr});
} catch (const GrowthRefused& refusal) {
  if (refusal.is(reason::overloaded)) throw;
  throw GrowthRefused(refusal.code(),
                      "reading typed takes more memory than one request may; raise --max-inflight-bytes, or "
                      "remove that member to import the value without its encoding's details",
                      refusal.details());
}

std::string written_type(const Record& record, const Value& data) {
  schemas::WrittenType written{record.fields[field::kEncoding].value_or("")};
  std::shared_ptr<const Schema> schema;
  if (const auto name = record.fields[field::kWrittenType]) {
    written.type = schemas::find_type(record.txn, *name);
    schema = schemas::compiled(record.txn, *written.type);
    TypeChecker().require(data, *schema->root);
  }
  const auto typed = record.fields[field::kTyped];
  if (written.encoding.empty() && !typed) return written.bytes();
  const protocol::Encoding* encoding = protocol::encoding_named(written.encoding);
  if (!encoding || !encoding->data_codec())
    throw_not_one_of("encoding", written.encoding, "a typed encoding");
  if (!typed) return written.bytes();
  const protocol::Decoded decoded = read_typed(*encoding->data_codec(), *typed, schema.get());
  // Where the two differ the value was edited, and an edit drops what the encoding had to say.
  if (identical(decoded.plain, data)) written.notes = decoded.notes;
  return written.bytes();
}

template <auto Set>
void write_expiring(const Record& record, Primitive primitive) {
  const Value& value = record.fields[kValue];
  const std::string_view key = record.fields[kKey];
  const std::optional<std::int64_t> ttl = record.fields[kTtlMs];
  const std::optional<std::int64_t> expiry = record.fields[field::kExpiresAt];
  if (ttl && expiry)
    throw Error(reason::bad_param, "give ttl_ms or expires_at, not both", {{"param", "ttl_ms"}});
  // It is in 1973. A time in seconds or milliseconds would have the key expire unseen.
  if (constexpr std::int64_t kEarliest = 100'000'000'000'000; expiry && *expiry < kEarliest) {
    throw Error(reason::out_of_range,
                "expires_at is in microseconds since 1970, and this is too small for that",
                {{"param", "expires_at"}, {"actual", *expiry}});
  }
  Set(record.txn, key, value, {.ttl_ms = ttl, .written_type = written_type(record, value)});
  if (expiry) transfer::expire_at(record.txn, primitive, key, *expiry);
}

void write_key(const Record& record) { write_expiring<kv::set>(record, Primitive::Kv); }

void write_cell(const Record& record) {
  write_expiring<state::set>(record, Primitive::State);
  state::raise_counter(record.txn, record.fields[kKey], record.number(field::kCounter).value_or(0));
}

void write_counter(const Record& record) {
  state::raise_deleted_counter(record.txn, record.fields[kKey], record.number(field::kDeletedCounter));
}

void write_document(const Record& record) {
  Value& value = record.fields[kValue];
  const std::string type = written_type(record, value);
  documents::set(record.txn, record.fields[kKey], "", std::move(value), {.written_type = type});
}

void write_collection(const Record& record) {
  vectors::ensure_collection(record.txn, record.fields[kCollection], record.fields[field::kDim],
                             metric_of(record.fields));
}

void write_vector(const Record& record) {
  const Value metadata = record.fields.value_or(kMetadata, Object());
  vectors::set(record.txn, record.fields[kCollection], record.fields[kKey],
               vectors::components_of(record.fields[field::kVector]), metadata,
               {.written_type = written_type(record, metadata)});
}

void write_trim(const Record& record) {
  const std::string_view primitive = record.fields[kPrimitive];
  const Sequence first = record.number(field::kBefore);
  if (primitive == "event") return events::start_at(record.txn, record.fields[kStream], first);
  if (primitive != "trace") throw_not_one_of("primitive", primitive, "event or trace");
  traces::start_at(record.txn, first);
}

void write_event(const Record& record) {
  const Value payload = record.fields.value_or(field::kPayload, {});
  events::append(record.txn, record.fields[kStream], record.fields[field::kType], payload,
                 {.written_type = written_type(record, payload)});
}

// Counts the trace, and returns what its parent is called in the run.
std::optional<Sequence> renumber(const Record& record) {
  auto& [first, last, shift] = record.numbering;
  const std::int64_t sequence = record.number(field::kSequence).value_or(last + 1);
  const std::int64_t gap = static_cast<std::int64_t>(traces::last(record.txn)) + 1 - sequence;
  if (first == 0) record.numbering = {sequence, sequence - 1, gap};
  if (sequence != ++last) {
    throw Error(reason::out_of_range,
                fmt::format("trace {} should come next, not {}; parents are found by number", last, sequence),
                {{"param", "sequence"}});
  }
  if (gap != shift) throw Error(reason::conflict, "another client recorded a trace in the run meanwhile");
  const std::optional<std::int64_t> parent = record.number(field::kParent);
  if (parent && *parent >= sequence) {
    throw Error(reason::trace, fmt::format("the parent of trace {} must be an earlier one", sequence),
                {{"param", "parent"}});
  }
  // Under other numbers, nothing stands for a parent that is not in the file.
  if (!parent || (*parent < first && shift != 0)) return std::nullopt;
  return *parent + shift;
}

void write_trace(const Record& record) {
  const Value metadata = record.fields.value_or(field::kTraceData, {});
  traces::record(record.txn, record.fields[field::kType], metadata, renumber(record),
                 written_type(record, metadata));
}

void write_binding(const Record& record) {
  require_role(record.grant, config::TokenRole::Admin, "schema.bind");
  schemas::bind(record.txn, require_primitive(record.fields[kPrimitive]), record.fields[field::kPrefix],
                record.fields[field::kBoundType]);
}

void write_retention(const Record& record) {
  require_role(record.grant, config::TokenRole::Admin, "retention.set");
  transfer::set_retention(record.txn, {record.fields[field::kKeepLast], record.fields[field::kKeepForMs]});
}

void write_run(const Record& record) {
  require_unconfined(record.grant, "a run's name");
  const Value metadata = record.fields.value_or(kMetadata, Object());
  transfer::name_run(record.txn, record.fields[field::kName], metadata, written_type(record, metadata),
                     record.fields[field::kClosed]);
}

void write_piece(const Record& record) {
  const auto* data = record.fields[field::kData].get_if<Bytes>();
  if (!data) throw Error(reason::bad_param, "a piece's data must be Bytes", {{"param", "data"}});
  transfer::add_piece(record.txn, record.fields[field::kMember], record.fields[field::kOffset], data->data);
}

void write_joined(const Record& record);

struct Kind {
  Kind(std::string_view kind, void (*writer)(const Record&), ParamList fields)
      : name(kind), write(writer), signature(kind, std::move(fields)), spec{.params = signature.specs()} {}

  std::string_view name;
  void (*write)(const Record&);
  Signature signature;
  protocol::OpSpec spec;
};

std::vector<Kind> make_kinds() {
  const auto typed = [](ParamList fields) {
    return joined(std::move(fields), {field::kWrittenType, field::kEncoding, field::kTyped});
  };
  const ParamList expiring = typed({kKey, kValue, field::kExpiresAt, kTtlMs});
  const ParamList entry = typed({field::kType, field::kSequence, field::kTimestamp});
  return {
      {"kv", write_key, expiring},
      {"json", write_document, typed({kKey, kValue})},
      {"state", write_cell, joined(expiring, {field::kCounter})},
      {"event", write_event, joined({kStream, field::kPayload}, entry)},
      {"trace", write_trace, joined({field::kTraceData, field::kParent}, entry)},
      {"vector", write_vector, typed({kCollection, kKey, field::kVector, kMetadata})},
      {"collection", write_collection, {kCollection, field::kDim, kMetric}},
      {"counter", write_counter, {kKey, field::kDeletedCounter}},
      {"trim", write_trim, {kPrimitive, kStream, field::kBefore}},
      {"binding", write_binding, {kPrimitive, field::kPrefix, field::kBoundType}},
      {"retention", write_retention, {field::kKeepLast, field::kKeepForMs}},
      {"run", write_run, typed({field::kName, kMetadata, field::kClosed})},
      {"piece", write_piece, {field::kMember, field::kOffset, field::kData}},
      {"joined", write_joined, {}},
  };
}

// Removes the member that says which it is.
const Kind& take_kind(Object& fields) {
  static const std::vector<Kind> kinds = make_kinds();
  const Value* given = fields.find("kind");
  if (!given) return kinds.front();
  const std::string name =
      given->is<std::string>() ? given->as<std::string>() : protocol::json().encode(*given);
  const auto found = std::ranges::find(kinds, name, &Kind::name);
  if (found == kinds.end()) {
    std::string known;
    for (const Kind& kind : kinds) known.append(known.empty() ? "one of " : ", ").append(kind.name);
    throw_not_one_of("kind", name, known);
  }
  fields.erase("kind");
  return *found;
}

void write_joined(const Record& record) {
  Object fields;
  std::optional<std::string_view> value;
  for (const auto& [member, packed] : transfer::joined_pieces(record.txn)) {
    if (member == "value") value = packed;
    fields[member] = member == "value" ? Value() : protocol::msgpack().decode(packed);
  }
  const Kind& kind = take_kind(fields);
  if (kind.write == write_piece || kind.write == write_joined)
    throw_not_one_of("kind", kind.name, "that of a whole record");
  Arguments arguments(fields);
  const Params checked(kind.signature, arguments);
  // With only a key and a value it has no written type, so it may have been grown by edits.
  if (kind.write == write_document && fields.size() == 2) {
    documents::set_packed(record.txn, checked[kKey], value.value());
  } else {
    if (value) checked[kValue] = protocol::msgpack().decode(*value);
    kind.write({record.txn, record.grant, checked, record.numbering});
  }
  transfer::drop_pieces(record.txn);
}

}  // namespace

Value import_records(Transaction& txn, const Grant& grant, Array& records, const Array* after, bool is_fvj1) {
  transfer::require_writable(txn);
  TraceNumbering numbering = numbering_in(after);
  for (std::size_t index = 0; index < records.size(); ++index) {
    try {
      auto* fields = records[index].get_if<Object>();
      if (!fields)
        throw Error(reason::bad_param, "each of records must be an Object", {{"param", "records"}});
      const Kind& kind = take_kind(*fields);
      if (is_fvj1) protocol::fabric::settle_params(kind.spec, *fields);
      Arguments arguments(*fields);
      kind.write({txn, grant, Params(kind.signature, arguments), numbering});
    } catch (Error& error) {
      error.details()["index"] = index;
      throw;
    }
  }
  return Array{numbering.first, numbering.last, numbering.shift};
}

}  // namespace strata::server
