#include "server/ops/import_records.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/documents.hpp"
#include "core/events.hpp"
#include "core/kv.hpp"
#include "core/model/type_checker.hpp"
#include "core/range_check.hpp"
#include "core/schemas.hpp"
#include "core/state.hpp"
#include "core/traces.hpp"
#include "core/transfer/restore.hpp"
#include "core/vectors.hpp"
#include "protocol/fvj1/params.hpp"
#include "protocol/typed/data_codec.hpp"
#include "server/dispatch/authorize.hpp"
#include "server/dispatch/rows.hpp"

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

TraceNumbering numbering_in(const Value* after) {
  if (!after) return {};
  const auto& parts = after->as<Array>();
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

  std::optional<std::int64_t> number(std::string_view name) const {
    const std::optional<std::int64_t> given = fields.integer(name);
    if (given) check_range(*given, name, 1, kHighestNumber);
    return given;
  }
  std::string_view name(std::string_view of) const { return fields.optional_text(of).value_or("default"); }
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
  schemas::WrittenType written{record.fields.optional_text("encoding").value_or("")};
  std::shared_ptr<const Schema> schema;
  if (const auto name = record.fields.optional_text("schema")) {
    written.type = schemas::find_type(record.txn, *name);
    schema = schemas::compiled(record.txn, *written.type);
    TypeChecker().require(data, *schema->root);
  }
  const auto typed = record.fields.optional_text("typed");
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
  const Value& value = record.fields.value("value");
  const std::string_view key = record.fields.text("key");
  const std::optional<std::int64_t> ttl = record.fields.integer("ttl_ms");
  const std::optional<std::int64_t> expiry = record.fields.integer("expires_at");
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
  transfer::raise_counter(record.txn, record.fields.text("key"), record.number("counter").value_or(0));
}

void write_counter(const Record& record) {
  transfer::raise_deleted_counter(record.txn, record.fields.text("key"), record.number("counter").value());
}

void write_document(const Record& record) {
  Value& value = record.fields.value("value");
  const std::string type = written_type(record, value);
  documents::set(record.txn, record.fields.text("key"), "", std::move(value), {.written_type = type});
}

void write_collection(const Record& record) {
  transfer::ensure_collection(record.txn, record.name("collection"), record.fields.integer("dim").value(),
                              metric_of(record.fields));
}

void write_vector(const Record& record) {
  const Value metadata = record.fields.value_or("metadata", Object());
  vectors::set(record.txn, record.name("collection"), record.fields.text("key"),
               vectors::components_of(record.fields.value("vector")), metadata,
               {.written_type = written_type(record, metadata)});
}

void write_trim(const Record& record) {
  const std::string_view primitive = record.fields.text("primitive");
  const Sequence first = record.number("before").value();
  if (primitive == "event") return transfer::start_events(record.txn, record.name("stream"), first);
  if (primitive != "trace") throw_not_one_of("primitive", primitive, "event or trace");
  transfer::start_traces(record.txn, first);
}

void write_event(const Record& record) {
  const Value payload = record.fields.value_or("payload", {});
  events::append(record.txn, record.name("stream"), record.fields.text("type"), payload,
                 {.written_type = written_type(record, payload)});
}

// Counts the trace, and returns what its parent is called in the run.
std::optional<Sequence> renumber(const Record& record) {
  auto& [first, last, shift] = record.numbering;
  const std::int64_t sequence = record.number("sequence").value_or(last + 1);
  const std::int64_t gap = static_cast<std::int64_t>(transfer::last_trace(record.txn)) + 1 - sequence;
  if (first == 0) record.numbering = {sequence, sequence - 1, gap};
  if (sequence != ++last) {
    throw Error(reason::out_of_range,
                fmt::format("trace {} should come next, not {}; parents are found by number", last, sequence),
                {{"param", "sequence"}});
  }
  if (gap != shift) throw Error(reason::conflict, "another client recorded a trace in the run meanwhile");
  const std::optional<std::int64_t> parent = record.number("parent");
  if (parent && *parent >= sequence) {
    throw Error(reason::trace, fmt::format("the parent of trace {} must be an earlier one", sequence),
                {{"param", "parent"}});
  }
  // Under other numbers, nothing stands for a parent that is not in the file.
  if (!parent || (*parent < first && shift != 0)) return std::nullopt;
  return *parent + shift;
}

void write_trace(const Record& record) {
  const Value metadata = record.fields.value_or("metadata", {});
  traces::record(record.txn, record.fields.text("type"), metadata, renumber(record),
                 written_type(record, metadata));
}

void write_binding(const Record& record) {
  require_role(record.grant, config::TokenRole::Admin, "schema.bind");
  schemas::bind(record.txn, require_primitive(record.fields.text("primitive")), record.fields.text("prefix"),
                record.fields.text("schema"));
}

void write_retention(const Record& record) {
  require_role(record.grant, config::TokenRole::Admin, "retention.set");
  transfer::set_retention(record.txn,
                          {record.fields.integer("keep_last"), record.fields.integer("keep_for_ms")});
}

void write_run(const Record& record) {
  require_unconfined(record.grant, "a run's name");
  const Value metadata = record.fields.value_or("metadata", Object());
  transfer::name_run(record.txn, record.fields.text("name"), metadata, written_type(record, metadata),
                     record.fields.flag("closed"));
}

void write_piece(const Record& record) {
  const auto* data = record.fields.value("data").get_if<Bytes>();
  if (!data) throw Error(reason::bad_param, "a piece's data must be Bytes", {{"param", "data"}});
  transfer::add_piece(record.txn, record.fields.text("member"), record.fields.integer("offset").value(),
                      data->data);
}

void write_joined(const Record& record);

struct Kind {
  std::string_view name;
  void (*write)(const Record&);
  protocol::OpSpec spec;
};

constexpr ParamSpec must(std::string_view name, Type type = Type::String) { return required(name, type, ""); }
constexpr ParamSpec may(std::string_view name, Type type = Type::String) { return optional(name, type, ""); }

std::vector<Kind> make_kinds() {
  const auto kind = [](std::string_view name, void (*write)(const Record&), ParamSpecs fields) {
    return Kind{name, write, {.name = name, .params = std::move(fields)}};
  };
  const auto typed = [](ParamSpecs fields) {
    return joined(std::move(fields), {may("schema"), may("encoding"), may("typed")});
  };
  const ParamSpecs expiring = typed({kKey, kValue, may("expires_at", Type::Int), kTtlMs});
  const ParamSpecs entry = typed({must("type"), may("sequence", Type::Int), may("timestamp", Type::Int)});
  return {
      kind("kv", write_key, expiring),
      kind("json", write_document, typed({kKey, kValue})),
      kind("state", write_cell, joined(expiring, {may("counter", Type::Int)})),
      kind("event", write_event, joined({may("stream"), may("payload", Type::Any)}, entry)),
      kind("trace", write_trace, joined({may("metadata", Type::Any), may("parent", Type::Int)}, entry)),
      kind("vector", write_vector, typed({may("collection"), kKey, must("vector", Type::Vector), kMetadata})),
      kind("collection", write_collection, {may("collection"), must("dim", Type::Int), may("metric")}),
      kind("counter", write_counter, {kKey, must("counter", Type::Int)}),
      kind("trim", write_trim, {must("primitive"), may("stream"), must("before", Type::Int)}),
      kind("binding", write_binding, {must("primitive"), must("prefix"), must("schema")}),
      kind("retention", write_retention, {may("keep_last", Type::Int), may("keep_for_ms", Type::Int)}),
      kind("run", write_run, typed({must("name"), kMetadata, may("closed", Type::Bool)})),
      kind("piece", write_piece, {must("member"), must("offset", Type::Int), must("data", Type::Any)}),
      kind("joined", write_joined, {}),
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
  const Params checked(kind.spec, fields);
  // With only a key and a value it has no written type, so it may have been grown by edits.
  if (kind.write == write_document && fields.size() == 2) {
    documents::set_packed(record.txn, checked.text("key"), value.value());
  } else {
    if (value) checked.value("value") = protocol::msgpack().decode(*value);
    kind.write({record.txn, record.grant, checked, record.numbering});
  }
  transfer::drop_pieces(record.txn);
}

}  // namespace

Value import_records(Transaction& txn, const Grant& grant, Array& records, const Value* after, bool is_fvj1) {
  transfer::require_writable(txn);
  TraceNumbering numbering = numbering_in(after);
  for (std::size_t index = 0; index < records.size(); ++index) {
    try {
      auto* fields = records[index].get_if<Object>();
      if (!fields)
        throw Error(reason::bad_param, "each of records must be an Object", {{"param", "records"}});
      const Kind& kind = take_kind(*fields);
      if (is_fvj1) protocol::fabric::settle_params(kind.spec, *fields);
      kind.write({txn, grant, Params(kind.spec, *fields), numbering});
    } catch (Error& error) {
      error.details()["index"] = index;
      throw;
    }
  }
  return Array{numbering.first, numbering.last, numbering.shift};
}

}  // namespace strata::server
