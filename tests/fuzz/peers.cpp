// What nodes say to each other. An input is a stream of frames, each of which is tried as a request and as a
// reply.
#include "protocol/framing.hpp"
#include "server/peers/wire.hpp"
#include "tests/fuzz/round_trips.hpp"

namespace strata::fuzz {
namespace {

namespace wire = server::wire;

constexpr std::size_t kMaxPeerBytes = 4096;
constexpr std::size_t kFrameLengthBytes = 4;

void require_head_comes_back(const wire::RequestHead& head, std::string_view envelope) {
  std::string stream;
  wire::put_request(stream, head, envelope);
  std::string_view frame = std::string_view(stream).substr(kFrameLengthBytes);
  const wire::RequestHead again = wire::take_request_head(frame);
  require(again.credentials == head.credentials && again.request == head.request &&
              again.reply == head.reply && again.is_part == head.is_part && frame == envelope,
          "a request is forwarded as it was", stream);
}

bool is_peer_request(std::string_view frame) {
  return !refusal_of([&] {
    const wire::RequestHead head = wire::take_request_head(frame);
    require_head_comes_back(head, frame);
    protocol::Request request;
    protocol::read_request(*head.request, frame, {.values = 100, .nesting = 16}, request);
  });
}

// A peer may send any error, so those are no faults here.
bool is_peer_result(std::string_view frame, const protocol::Encoding& encoding) try {
  wire::result_in(frame, encoding);
  return true;
} catch (const Error&) {
  return false;
}

bool check_peer_stream(std::string_view stream) {
  protocol::Splitter splitter(protocol::Framing::Frames, kMaxPeerBytes);
  bool is_sound = true;
  const auto refusal = refusal_of([&] {
    while (const std::optional<std::string_view> frame = splitter.next(stream, true)) {
      is_sound &= is_peer_request(*frame) || is_peer_result(*frame, protocol::msgpack()) ||
                  is_peer_result(*frame, protocol::json());
    }
  });
  return is_sound && !refusal;
}

std::string peer_frame(std::string_view body) {
  std::string stream;
  const std::size_t start = protocol::begin_message(protocol::Framing::Frames, stream);
  protocol::end_message(protocol::Framing::Frames, stream.append(body), start);
  return stream;
}

}  // namespace

Target peers_target() {
  constexpr std::string_view kResult = R"({"id":"1","ok":true,"result":{"items":[],"next":null}})";
  constexpr std::string_view kSet = R"({"id":"1","op":"kv.set","params":{"key":"k","value":[1.5]}})";
  std::string requests;
  wire::put_request(requests, {.credentials = "node", .is_part = true},
                    wire::envelope_of("peer.read", {{"file", 1}, {"offset", 0}}));
  wire::put_request(requests, {"", &protocol::fvj1(), &protocol::json()},
                    protocol::fvj1().encode(protocol::json().decode(kSet)));
  const std::string packed = protocol::msgpack().encode(protocol::json().decode(kResult));
  return {
      "peers",
      check_peer_stream,
      {requests, peer_frame(wire::kSucceeded + packed) + peer_frame(wire::kSucceeded + std::string(kResult))},
      {requests.substr(0, requests.size() - 1), peer_frame(""), peer_frame("\4node\3xml\3xml\1"),
       peer_frame("\x7Fnode"),
       peer_frame(R"(-{"id":"1","ok":false,"error":{"code":"NotFound","message":"m","details":{}}})")}};
}

}  // namespace strata::fuzz
