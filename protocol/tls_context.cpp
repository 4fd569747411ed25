#include <openssl/err.h>
#include <openssl/ssl.h>

#include <array>
#include <cstdio>
#include <ctime>
#include <stdexcept>
#include <system_error>

#include "protocol/tls.hpp"

namespace strata::protocol {
namespace {

// Of TLS 1.2's ciphers, those with forward secrecy and authenticated encryption, as all of 1.3's have.
constexpr const char* kCiphers = "ECDHE+AESGCM:ECDHE+CHACHA20";

// A file that OpenSSL is about to read, for the sake of better errors than its own.
class PemFile {
 public:
  PemFile(std::string_view role, const std::string& path)
      : prefix_("cannot use the TLS " + std::string(role) + " '" + path + "': ") {
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
    if (!file || (std::fgetc(file.get()) == EOF && std::ferror(file.get()) != 0)) {
      refuse(std::generic_category().message(errno));
    }
    ERR_clear_error();
  }

  [[noreturn]] void refuse(const std::string& why) const {
    ERR_clear_error();
    throw std::invalid_argument(prefix_ + why);
  }

  // After OpenSSL has failed to find a block such as `label` in it.
  [[noreturn]] void refuse_content(const std::string& label) const {
    const unsigned long error = ERR_peek_last_error();
    if (const char* why = ERR_reason_error_string(error);
        why != nullptr && ERR_GET_LIB(error) == ERR_LIB_SSL && ERR_GET_REASON(error) != ERR_R_PEM_LIB) {
      refuse(why);
    }
    refuse("expected PEM text in ASCII or UTF-8, with a whole block from -----BEGIN " + label +
           "----- to its END line");
  }

 private:
  std::string prefix_;
};

// OpenSSL would otherwise ask on the terminal, and a reload would hang the server.
int note_passphrase_wanted(char* /*buffer*/, int /*size*/, int /*writing*/, void* wanted) {
  if (wanted != nullptr) *static_cast<bool*>(wanted) = true;
  return -1;
}

void use_key(SSL_CTX* context, const std::string& path) {
  const PemFile file("key", path);
  bool is_locked = false;
  SSL_CTX_set_default_passwd_cb_userdata(context, &is_locked);
  const bool is_taken = SSL_CTX_use_PrivateKey_file(context, path.c_str(), SSL_FILETYPE_PEM) == 1;
  SSL_CTX_set_default_passwd_cb_userdata(context, nullptr);
  if (is_locked) file.refuse("it needs a passphrase; remove that with: openssl pkey -in KEY -out NEW_KEY");
  if (!is_taken && ERR_GET_LIB(ERR_peek_last_error()) != ERR_LIB_X509) file.refuse_content("PRIVATE KEY");
  if (!is_taken || SSL_CTX_check_private_key(context) != 1) {
    file.refuse("it is not the key of the first certificate in the certificate file");
  }
}

const ASN1_TIME* expiry_of(SSL_CTX* context) { return X509_get0_notAfter(SSL_CTX_get0_certificate(context)); }

}  // namespace

TlsContext::TlsContext() : context_(SSL_CTX_new(TLS_method()), SSL_CTX_free) {
  SSL_CTX* context = context_.get();
  if (context == nullptr || SSL_CTX_set_cipher_list(context, kCiphers) != 1) {
    throw std::runtime_error("cannot set up OpenSSL; check its configuration file");
  }
  // The system's policy may ask for more.
  if (SSL_CTX_get_min_proto_version(context) < TLS1_2_VERSION) {
    SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
  }
  SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION);
  // An idle connection keeps no buffers, and a closed one nothing: clients resume with tickets.
  SSL_CTX_set_mode(context, SSL_MODE_RELEASE_BUFFERS);
  SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
  SSL_CTX_set_default_passwd_cb(context, note_passphrase_wanted);
}

TlsContext TlsContext::for_server(const std::string& certificate_file, const std::string& key_file) {
  TlsContext result;
  result.show_certificate(certificate_file, key_file);
  return result;
}

void TlsContext::show_certificate(const std::string& certificate_file, const std::string& key_file) {
  const PemFile file("certificate", certificate_file);
  if (SSL_CTX_use_certificate_chain_file(context_.get(), certificate_file.c_str()) != 1) {
    file.refuse_content("CERTIFICATE");
  }
  use_key(context_.get(), key_file);
}

void TlsContext::ask_for_http2() {
  constexpr std::array<unsigned char, 3> kSizedName{2, 'h', '2'};
  if (SSL_CTX_set_alpn_protos(context_.get(), kSizedName.data(), kSizedName.size()) != 0)
    throw std::bad_alloc();
}

TlsContext TlsContext::for_client(const std::string& ca_file) {
  TlsContext result;
  SSL_CTX* context = result.context_.get();
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER, nullptr);
  if (ca_file.empty()) {
    SSL_CTX_set_default_verify_paths(context);
    return result;
  }
  const PemFile file("authority", ca_file);
  if (SSL_CTX_load_verify_file(context, ca_file.c_str()) != 1) file.refuse_content("CERTIFICATE");
  // What the user names is trusted, whether it is a root or not.
  X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(context), X509_V_FLAG_PARTIAL_CHAIN);
  return result;
}

std::string TlsContext::expiry() const {
  std::tm time{};
  ASN1_TIME_to_tm(expiry_of(context_.get()), &time);
  std::array<char, 32> text{};
  return {text.data(), std::strftime(text.data(), text.size(), "%F %T UTC", &time)};
}

bool TlsContext::has_expired() const { return X509_cmp_current_time(expiry_of(context_.get())) < 0; }

}  // namespace strata::protocol
