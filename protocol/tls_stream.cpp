#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include <array>
#include <stdexcept>

#include "protocol/tls.hpp"

namespace strata::protocol {
namespace {

std::string why_unverified(long verdict, const std::string& host) {
  const std::string detail = X509_verify_cert_error_string(verdict);
  switch (verdict) {
    case X509_V_ERR_HOSTNAME_MISMATCH:
    case X509_V_ERR_IP_ADDRESS_MISMATCH:
      return "its certificate is not for " + host +
             "; use a name that the certificate has, or issue one with this in its subjectAltName";
    case X509_V_ERR_CERT_HAS_EXPIRED:
    case X509_V_ERR_CERT_NOT_YET_VALID:
      return "its " + detail + "; renew it, or correct this machine's clock";
    default:
      return "its certificate is not trusted (" + detail +
             "); name the authority that signed it with --tls-ca, STRATA_TLS_CA or Options::tls_ca";
  }
}

}  // namespace

// OpenSSL reads and writes these in place. Its own memory BIOs would copy every byte once more, and keep
// their largest size for as long as the connection lasts.
struct TlsStream::Buffers {
  static int read(BIO* bio, char* to, std::size_t max_bytes, std::size_t* size) {
    std::string_view& unread = static_cast<Buffers*>(BIO_get_data(bio))->unread;
    BIO_clear_retry_flags(bio);
    if (unread.empty()) BIO_set_retry_read(bio);
    *size = unread.copy(to, max_bytes);
    unread.remove_prefix(*size);
    return *size > 0 ? 1 : 0;
  }

  static int write(BIO* bio, const char* from, std::size_t size, std::size_t* written) {
    BIO_clear_retry_flags(bio);
    try {
      static_cast<Buffers*>(BIO_get_data(bio))->wire.append(from, size);
    } catch (const std::bad_alloc&) {
      return 0;
    }
    *written = size;
    return 1;
  }

  static long control(BIO* /*bio*/, int command, long /*number*/, void* /*pointer*/) {
    return command == BIO_CTRL_FLUSH ? 1 : 0;
  }

  static const BIO_METHOD* method() {
    static const BIO_METHOD* const shared = [] {
      BIO_METHOD* made = BIO_meth_new(BIO_get_new_index() | BIO_TYPE_SOURCE_SINK, "strata");
      if (made == nullptr) throw std::bad_alloc();
      BIO_meth_set_read_ex(made, read);
      BIO_meth_set_write_ex(made, write);
      BIO_meth_set_ctrl(made, control);
      return made;
    }();
    return shared;
  }

  std::string& wire;
  std::string_view unread;
};

TlsStream::TlsStream(const TlsContext& context, std::string& wire)
    : buffers_(std::make_unique<Buffers>(Buffers{wire})), ssl_(SSL_new(context.context_.get()), SSL_free) {
  BIO* bio = ssl_ ? BIO_new(Buffers::method()) : nullptr;
  if (bio == nullptr) throw std::bad_alloc();
  BIO_set_data(bio, buffers_.get());
  BIO_set_init(bio, 1);
  SSL_set_bio(ssl_.get(), bio, bio);
  SSL_set_accept_state(ssl_.get());
}

TlsStream::TlsStream(const TlsContext& context, std::string& wire, const std::string& host)
    : TlsStream(context, wire) {
  host_ = host;
  SSL* ssl = ssl_.get();
  SSL_set_connect_state(ssl);
  SSL_set_hostflags(ssl, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
  // An address is checked as one, and is not sent as the server's name.
  const bool knows_host =
      X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(ssl), host.c_str()) == 1 ||
      (SSL_set1_host(ssl, host.c_str()) == 1 &&
       SSL_ctrl(ssl, SSL_CTRL_SET_TLSEXT_HOSTNAME, TLSEXT_NAMETYPE_host_name, host_.data()) == 1);
  if (!knows_host) {
    fail();
    return;
  }
  std::string nothing;
  receive({}, nothing);
}

TlsStream::~TlsStream() = default;

void TlsStream::receive(std::string_view bytes, std::string& plain) {
  if (state_ == State::PeerClosed || state_ == State::Failed) return;
  buffers_->unread = bytes;
  ERR_clear_error();
  std::array<char, SSL3_RT_MAX_PLAIN_LENGTH> record;
  for (std::size_t size = 0; SSL_read_ex(ssl_.get(), record.data(), record.size(), &size) == 1;) {
    plain.append(record.data(), size);
  }
  buffers_->unread = {};
  switch (SSL_get_error(ssl_.get(), 0)) {
    case SSL_ERROR_WANT_READ:
      if (SSL_is_init_finished(ssl_.get()) == 1) state_ = State::Open;
      return;
    case SSL_ERROR_ZERO_RETURN: state_ = State::PeerClosed; return;
    default: return fail();
  }
}

void TlsStream::send(std::string_view plain) {
  if (plain.empty() || state_ == State::Failed) return;
  std::size_t size = 0;
  if (SSL_write_ex(ssl_.get(), plain.data(), plain.size(), &size) != 1) fail();
}

void TlsStream::close() {
  const bool has_closed = (SSL_get_shutdown(ssl_.get()) & SSL_SENT_SHUTDOWN) != 0;
  if (state_ == State::Failed || has_closed || SSL_is_init_finished(ssl_.get()) != 1) return;
  if (SSL_shutdown(ssl_.get()) < 0) fail();
}

bool TlsStream::is_midway() const {
  // "RB" is for a record's header with none of its body.
  return SSL_has_pending(ssl_.get()) == 1 || std::string_view(SSL_rstate_string(ssl_.get())) == "RB";
}

void TlsStream::fail() {
  state_ = State::Failed;
  const unsigned long error = ERR_peek_last_error();
  const char* why = ERR_reason_error_string(error);
  if (const long verdict = SSL_get_verify_result(ssl_.get()); verdict != X509_V_OK) {
    failure_ = why_unverified(verdict, host_);
  } else if (!host_.empty() && ERR_GET_REASON(error) == SSL_R_WRONG_VERSION_NUMBER) {
    failure_ = "it does not speak TLS; use http:// or tcp://, or start it with --tls-cert and --tls-key";
  } else {
    failure_ = std::string("TLS failed: ") + (why != nullptr ? why : "OpenSSL gave no reason");
  }
  ERR_clear_error();
}

}  // namespace strata::protocol
