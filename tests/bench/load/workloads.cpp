#include "tests/bench/load/workloads.hpp"

#include "client/bench/envelopes.hpp"
#include "tests/bench/load/resp.hpp"

namespace strata::load {
namespace {

using bench::Draw;
using bench::Field;
using bench::just;
using bench::marked_version;
using bench::Workload;

bench::Envelopes envelopes_of(const Options& options) {
  return {options.protocol == Protocol::Json ? protocol::json() : protocol::msgpack(),
          options.run == 0 ? "" : "run:" + std::to_string(options.run), ""};
}

Workload lengths(const Options& options, const std::string& stream) {
  return {options.protocol == Protocol::Resp
              ? Resp::length(stream, options.length)
              : envelopes_of(options).call("event.len", {{"stream", stream}}, just(options.length)),
          [options](Draw& draw) { draw.key = options.stream; }};
}

void write_events(ValueWriter& out, const std::string& payload) {
  out.begin_array(kRangeEvents);
  for (std::size_t i = 0; i < kRangeEvents; ++i) {
    out.begin_object(3);
    out.key("value");
    out.begin_object(2);
    out.member("type", "load");
    out.member("payload", payload);
    out.end_object();
    out.member("version", marked_version("Sequence", Field::Start));
    out.member("timestamp", number_mark(Field::Anything));
    out.end_object();
  }
  out.end_array();
}

Workload ranges(const Options& options, const std::string& stream) {
  const std::string payload = bench::value_mark(options.value_bytes);
  const Object params{
      {"stream", stream}, {"start", number_mark(Field::Start)}, {"end", number_mark(Field::Other)}};
  const auto events = [&](ValueWriter& out) { write_events(out, payload); };
  return {options.protocol == Protocol::Resp ? Resp::range(stream, payload, kRangeEvents)
                                             : envelopes_of(options).call("event.range", params, events),
          [options](Draw& draw) {
            draw.key = options.stream;
            draw.start = options.first + draw.random % (options.length + 2 - kRangeEvents - options.first);
            draw.other = draw.start + kRangeEvents - 1;
          }};
}

// Moves 1 from one account to another, and says so in the stream `transfers`.
Workload transfers(const Options& options) {
  const std::string from = "account:" + digits_mark(Field::Key);
  const std::string to = "account:" + digits_mark(Field::Other);
  const auto step = [](std::string_view op, const Object& params) {
    return Object{{"op", op}, {"params", params}};
  };
  const Object payload{{"from", from}, {"to", to}, {"amount", 1}};
  const Array ops{step("kv.incr", {{"key", from}, {"delta", -1}}),
                  step("kv.incr", {{"key", to}, {"delta", 1}}),
                  step("event.add", {{"stream", "transfers"}, {"type", "transfer"}, {"payload", payload}})};
  const Value balance = number_mark(Field::Anything);
  const Object result{{"results", Array{balance, balance, marked_version("Sequence", Field::Count)}},
                      {"version", marked_version("TxnId", Field::Anything)}};
  return {envelopes_of(options).call("txn.exec", {{"ops", ops}}, just(result)),
          [keys = options.keys](Draw& draw) {
            draw.key = draw.random % keys;
            draw.other = (draw.key + 1 + bench::scramble(draw.random) % (keys - 1)) % keys;
          },
          1};
}

}  // namespace

std::unique_ptr<bench::WireProtocol> wire_protocol_of(const Options& options) {
  if (options.protocol == Protocol::Resp) return std::make_unique<Resp>();
  return std::make_unique<bench::Envelopes>(envelopes_of(options));
}

Workload workload_of(const Options& options) {
  const auto wire = wire_protocol_of(options);
  const bench::Dataset dataset{"", options.keys, options.value_bytes, options.stream};
  switch (options.op) {
    case Op::Fill: return fill(*wire, dataset);
    case Op::Set: return sets(*wire, dataset);
    case Op::Get: return gets(*wire, dataset);
    case Op::Incr: return increments(*wire, dataset);
    case Op::Append: return appends(*wire, dataset);
    case Op::Len: return lengths(options, dataset.stream_name());
    case Op::Range: return ranges(options, dataset.stream_name());
    case Op::Transfer: break;
  }
  return transfers(options);
}

}  // namespace strata::load
