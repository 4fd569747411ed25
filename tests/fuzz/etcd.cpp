// The etcd client. An input is the sizes in which a member's bytes arrive, a byte each, and those bytes. They
// are also tried as the bare message of a reply, which few changes to HTTP/2 frames would reach.
#include <protozero/pbf_writer.hpp>

#include "cluster/etcd/grpc.hpp"
#include "cluster/etcd/txn.hpp"
#include "storage/base/coding.hpp"
#include "tests/fuzz/target.hpp"

namespace strata::fuzz {
namespace {

using namespace cluster;

const Txn& asked_txn() {
  static const Txn kTxn = Txn().if_missing("k").put("k", "v").get("k").otherwise().get("k").get("a", "z");
  return kTxn;
}

void require_sound(const TxnResult& outcome, std::size_t gets) {
  require(outcome.found.size() == gets, "there is a result for each get");
  for (const std::vector<KeyValue>& pairs : outcome.found) {
    for (const KeyValue& pair : pairs) require(!pair.key.empty(), "what was found has a key");
  }
}

bool is_txn_reply(std::string_view message) try {
  const TxnResult outcome = asked_txn().result_from(message);
  require_sound(outcome, outcome.held ? 1 : 2);
  return true;
} catch (const EtcdFailure&) {
  return false;
}

bool is_range_reply(std::string_view message) try {
  TxnResult outcome;
  outcome.add_range(message);
  require_sound(outcome, 1);
  return !outcome.found[0].empty();
} catch (const EtcdFailure&) {
  return false;
}

// With no sizes, the stream arrives whole.
std::optional<std::string> reply_in(std::string_view stream, std::string_view sizes) try {
  GrpcSession session({.host = "etcd", .port = 2379});
  session.begin("/etcdserverpb.KV/Txn", asked_txn().request(), "token");
  for (std::size_t i = 0;; ++i) {
    while (!session.next_output().empty()) {
    }
    if (session.is_over()) return session.take_reply();
    if (stream.empty()) return std::nullopt;
    const std::string_view piece =
        sizes.empty() ? stream : stream.substr(0, static_cast<unsigned char>(sizes[i % sizes.size()]) + 1);
    stream.remove_prefix(piece.size());
    session.receive(piece);
  }
} catch (const RpcFailure& failure) {
  require(failure.status() != RpcStatus::Ok, "a failure has a status");
  require(!failure.is_transient() || !failure.is_too_large() || failure.wants_new_token(),
          "what is too large is not sent again");
  return std::nullopt;
}

bool check_etcd_reply(std::string_view input) {
  const auto [sizes, stream] = parts_of<2>(input);
  const std::optional<std::string> reply = reply_in(stream, sizes);
  require(!reply || reply->size() < stream.size(), "a reply is no more than what came");
  const std::string_view message = reply ? *reply : stream;
  const bool fits_a_get = is_range_reply(message);
  return is_txn_reply(message) || fits_a_get;
}

enum class FrameType : std::uint8_t { Data = 0, Headers = 1, Reset = 3, Settings = 4 };
constexpr std::uint8_t kEndsStream = 1;
constexpr std::uint8_t kEndsHeaders = 4;

std::string http2_frame(FrameType type, std::uint8_t flags, std::string_view payload) {
  std::string frame;
  storage::put_big_endian(frame, payload.size(), 3);
  storage::put_byte(frame, static_cast<std::uint8_t>(type));
  storage::put_byte(frame, flags);
  storage::put_big_endian(frame, type == FrameType::Settings ? 0 : 1, 4);
  return frame.append(payload);
}

std::string http2_header(std::string_view name, std::string_view value) {
  std::string header(1, '\0');
  storage::put_sized(header, name);
  storage::put_sized(header, value);
  return header;
}

std::string grpc_reply(std::string_view message, std::size_t claimed_size, std::string_view status) {
  std::string body;
  storage::put_big_endian(body, claimed_size, 5);
  return http2_frame(FrameType::Settings, 0, "") +
         http2_frame(FrameType::Headers, kEndsHeaders, http2_header(":status", "200")) +
         http2_frame(FrameType::Data, 0, body.append(message)) +
         http2_frame(
             FrameType::Headers, kEndsHeaders | kEndsStream,
             http2_header("grpc-status", status) + http2_header("grpc-message", "request is too large"));
}

std::string nested(std::uint32_t field, const std::string& bytes) {
  std::string message;
  protozero::pbf_writer(message).add_bytes(field, bytes);
  return message;
}

}  // namespace

Target etcd_target() {
  const std::string header = nested(1, "\x18\x07");
  const std::string range = header + nested(2, nested(1, "k") + "\x10\x05\x18\x06" + nested(5, "v"));
  const std::string get = nested(3, nested(1, range));
  const std::string held = header + "\x10\x01" + get;
  const std::string failed = header + get + get;
  const std::string reset =
      http2_frame(FrameType::Settings, 0, "") + http2_frame(FrameType::Reset, 0, std::string(4, '\0'));
  return {"etcd",
          check_etcd_reply,
          {joined({"\1\7", grpc_reply(held, held.size(), "0")}),
           joined({"", grpc_reply(failed, failed.size(), "0")}), joined({"", held}), joined({"", range})},
          {joined({"", grpc_reply(held, held.size() + 1, "0")}), joined({"", grpc_reply("", 0, "3")}),
           joined({"", grpc_reply("", 0, "256")}), joined({"\2", reset}), joined({"", header + get}),
           joined({"", held.substr(0, held.size() - 1)}), joined({"", "HTTP/1.1 400 Bad Request\r\n\r\n"})}};
}

}  // namespace strata::fuzz
