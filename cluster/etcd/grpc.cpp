#include "cluster/etcd/grpc.hpp"

#include <absl/strings/numbers.h>
#include <nghttp2/nghttp2.h>

#include <utility>
#include <vector>

#include "storage/base/coding.hpp"

namespace strata::cluster {
namespace {

// A flag for compression, and the length.
constexpr std::size_t kMessageHeaderBytes = 5;
// Replies are read as they come, so flow control would only add round trips.
constexpr std::int32_t kWindowBytes = 1 << 30;

std::string_view text_of(const std::uint8_t* bytes, std::size_t size) {
  return {reinterpret_cast<const char*>(bytes), size};
}

std::uint8_t* bytes_of(std::string_view text) {
  return reinterpret_cast<std::uint8_t*>(const_cast<char*>(text.data()));
}

nghttp2_nv header(std::string_view name, std::string_view value) {
  return {bytes_of(name), bytes_of(value), name.size(), value.size(), NGHTTP2_NV_FLAG_NONE};
}

RpcStatus status_named(const std::string& text) {
  unsigned number = 0;
  const bool is_known =
      absl::SimpleAtoi(text, &number) && number <= static_cast<unsigned>(RpcStatus::Unauthenticated);
  return is_known ? static_cast<RpcStatus>(number) : RpcStatus::Unknown;
}

ssize_t checked_http2(ssize_t result) {
  if (result >= 0) return result;
  throw RpcFailure(RpcStatus::Unavailable,
                   std::string("it does not speak gRPC: ") + nghttp2_strerror(static_cast<int>(result)));
}

}  // namespace

struct GrpcSession::Callbacks {
  // Null for a stream that is not the current call's.
  static Exchange* exchange_of(void* owner, std::int32_t stream) {
    Exchange& exchange = static_cast<GrpcSession*>(owner)->exchange_;
    return exchange.stream == stream ? &exchange : nullptr;
  }

  static ssize_t give_request(nghttp2_session* /*session*/, std::int32_t stream, std::uint8_t* into,
                              std::size_t room, std::uint32_t* flags, nghttp2_data_source* /*source*/,
                              void* owner) {
    Exchange* exchange = exchange_of(owner, stream);
    if (!exchange) return NGHTTP2_ERR_TEMPORAL_CALLBACK_FAILURE;
    const std::size_t size = exchange->request.copy(reinterpret_cast<char*>(into), room, exchange->sent);
    exchange->sent += size;
    if (exchange->sent == exchange->request.size()) *flags |= NGHTTP2_DATA_FLAG_EOF;
    return static_cast<ssize_t>(size);
  }

  static int take_header(nghttp2_session* /*session*/, const nghttp2_frame* frame, const std::uint8_t* name,
                         std::size_t name_size, const std::uint8_t* value, std::size_t value_size,
                         std::uint8_t /*flags*/, void* owner) {
    Exchange* exchange = exchange_of(owner, frame->hd.stream_id);
    if (!exchange) return 0;
    const std::string text(text_of(value, value_size));
    if (text_of(name, name_size) == "grpc-message") exchange->message = text;
    if (text_of(name, name_size) == "grpc-status") exchange->status = status_named(text);
    return 0;
  }

  static int take_data(nghttp2_session* /*session*/, std::uint8_t /*flags*/, std::int32_t stream,
                       const std::uint8_t* data, std::size_t size, void* owner) {
    if (Exchange* exchange = exchange_of(owner, stream)) exchange->replies += text_of(data, size);
    return 0;
  }

  static int take_end(nghttp2_session* /*session*/, std::int32_t stream, std::uint32_t /*error*/,
                      void* owner) {
    if (Exchange* exchange = exchange_of(owner, stream)) exchange->is_over = true;
    return 0;
  }

  static nghttp2_session* new_session(GrpcSession& owner) {
    nghttp2_session_callbacks* callbacks = nullptr;
    if (nghttp2_session_callbacks_new(&callbacks) != 0) throw std::bad_alloc();
    nghttp2_session_callbacks_set_on_header_callback(callbacks, take_header);
    nghttp2_session_callbacks_set_on_data_chunk_recv_callback(callbacks, take_data);
    nghttp2_session_callbacks_set_on_stream_close_callback(callbacks, take_end);
    nghttp2_session* session = nullptr;
    const int result = nghttp2_session_client_new(&session, callbacks, &owner);
    nghttp2_session_callbacks_del(callbacks);
    if (result != 0) throw std::bad_alloc();
    return session;
  }
};

GrpcSession::GrpcSession(client::Address address)
    : address_(std::move(address)), session_(Callbacks::new_session(*this), nghttp2_session_del) {
  const nghttp2_settings_entry window{NGHTTP2_SETTINGS_INITIAL_WINDOW_SIZE, kWindowBytes};
  checked_http2(nghttp2_submit_settings(session_.get(), NGHTTP2_FLAG_NONE, &window, 1));
  checked_http2(nghttp2_session_set_local_window_size(session_.get(), NGHTTP2_FLAG_NONE, 0, kWindowBytes));
}

void GrpcSession::begin(std::string_view method, std::string_view request, std::string_view token) {
  exchange_ = {};
  storage::put_big_endian(exchange_.request, request.size(), kMessageHeaderBytes);
  exchange_.request += request;
  const std::string authority = address_.authority();
  std::vector headers{header(":method", "POST"), header(":scheme", address_.is_encrypted ? "https" : "http"),
                      header(":path", method), header(":authority", authority),
                      header("content-type", "application/grpc"), header("te", "trailers"),
                      // A member that is cut off from the others then refuses at once.
                      header("hasleader", "true")};
  if (!token.empty()) headers.push_back(header("token", token));
  const nghttp2_data_provider body{{}, Callbacks::give_request};
  exchange_.stream = static_cast<std::int32_t>(checked_http2(
      nghttp2_submit_request(session_.get(), nullptr, headers.data(), headers.size(), &body, nullptr)));
}

std::string_view GrpcSession::next_output() {
  const std::uint8_t* due = nullptr;
  const ssize_t size = checked_http2(nghttp2_session_mem_send(session_.get(), &due));
  return text_of(due, size);
}

void GrpcSession::receive(std::string_view bytes) {
  checked_http2(nghttp2_session_mem_recv(session_.get(), bytes_of(bytes), bytes.size()));
}

std::string GrpcSession::take_reply() {
  const std::string& replies = exchange_.replies;
  if (exchange_.status != RpcStatus::Ok || replies.size() < kMessageHeaderBytes) throw_ended();
  if (storage::Decoder(replies).big_endian(kMessageHeaderBytes) != replies.size() - kMessageHeaderBytes)
    throw RpcFailure(RpcStatus::Unavailable, address_.authority() + " sent a reply of the wrong length");
  return std::move(std::exchange(exchange_, {}).replies.erase(0, kMessageHeaderBytes));
}

bool GrpcSession::drop_replies() {
  if (exchange_.is_over) throw_ended();
  return !std::exchange(exchange_.replies, {}).empty();
}

void GrpcSession::throw_ended() const {
  if (exchange_.status.value_or(RpcStatus::Ok) == RpcStatus::Ok)
    throw RpcFailure(RpcStatus::Unavailable, address_.authority() + " ended a call with no answer");
  throw RpcFailure(exchange_.status.value_or(RpcStatus::Unavailable), exchange_.message);
}

}  // namespace strata::cluster
