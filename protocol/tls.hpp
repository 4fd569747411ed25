// TLS 1.2 and up for either end of a connection: bytes in and bytes out, with no socket.
// A TlsContext is thread-safe. A TlsStream serves one thread at a time.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

struct ssl_ctx_st;
struct ssl_st;

namespace strata::protocol {

// What one end shows or trusts. Copies share it.
class TlsContext {
 public:
  // These read PEM files, and throw std::invalid_argument with a line that says what to change.
  static TlsContext for_server(const std::string& certificate_file, const std::string& key_file);
  // Trusts only the certificates in `ca_file`, or the system's if that is empty.
  static TlsContext for_client(const std::string& ca_file);

  // These two are for a client's context that is not in use yet.
  void show_certificate(const std::string& certificate_file, const std::string& key_file);
  void ask_for_http2();

  // Of a server's certificate.
  std::string expiry() const;
  bool has_expired() const;

 private:
  friend class TlsStream;
  TlsContext();

  std::shared_ptr<ssl_ctx_st> context_;
};

class TlsStream {
 public:
  enum class State : std::uint8_t {
    Handshake,
    Open,
    // The peer will send no more, but may still read.
    PeerClosed,
    Failed,
  };

  // Whatever is to be sent to the peer is appended to `wire`, which must outlive the stream.
  // The server's end.
  TlsStream(const TlsContext& context, std::string& wire);
  // The client's end, which speaks first. It accepts only a certificate for `host`, a name or an IP address.
  TlsStream(const TlsContext& context, std::string& wire, const std::string& host);
  TlsStream(const TlsStream&) = delete;
  TlsStream& operator=(const TlsStream&) = delete;
  ~TlsStream();

  // Takes all of what came from the peer, and appends what it says to `plain`.
  void receive(std::string_view bytes, std::string& plain);
  // For after the handshake. Once the stream has failed, it sends nothing.
  void send(std::string_view plain);
  // Tells the peer that nothing more will be sent, and so that nothing was cut off.
  void close();

  State state() const { return state_; }
  // Whether it holds a part of a record.
  bool is_midway() const;
  // Why it has failed, and what to change.
  const std::string& failure() const { return failure_; }

 private:
  struct Buffers;

  void fail();

  std::unique_ptr<Buffers> buffers_;
  std::unique_ptr<ssl_st, void (*)(ssl_st*)> ssl_;
  State state_ = State::Handshake;
  std::string host_;
  std::string failure_;
};

}  // namespace strata::protocol
