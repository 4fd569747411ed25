#include "client/cli/console.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstring>

#include "client/client.hpp"
#include "core/model/utf8.hpp"
#include "protocol/encoding.hpp"

namespace strata::cli {
namespace {

// C0, DEL and C1; then the line separators and the marks that reorder text.
bool is_control(char32_t code) {
  return code < 0x20 || (code >= 0x7f && code <= 0x9f) || (code >= 0x2028 && code <= 0x202e) ||
         (code >= 0x2066 && code <= 0x2069);
}

std::string escape(char32_t code) {
  switch (code) {
    case '\n': return "\\n";
    case '\r': return "\\r";
    case '\t': return "\\t";
    default: return fmt::format("\\u{:04x}", static_cast<unsigned>(code));
  }
}

void append_printable(std::string_view utf8, std::string& out) {
  while (!utf8.empty()) {
    // Most text is plain ASCII, and an export has much of it.
    const auto* special = std::find_if(utf8.begin(), utf8.end(), [](char c) { return c < ' ' || c > '~'; });
    out.append(utf8.begin(), special);
    utf8.remove_prefix(special - utf8.begin());
    if (utf8.empty()) return;
    const auto lead = static_cast<unsigned char>(utf8.front());
    const int ones = std::countl_one(lead);
    const std::string_view sequence = utf8.substr(0, ones == 0 ? 1 : ones);
    char32_t code = lead & (0x7fU >> ones);
    for (const char next : sequence.substr(1)) code = code << 6U | (static_cast<unsigned char>(next) & 0x3fU);
    if (is_control(code)) {
      out += escape(code);
    } else {
      out += sequence;
    }
    utf8.remove_prefix(sequence.size());
  }
}

void report_refusal(const Error& error, bool as_json, std::string_view where) {
  if (as_json) {
    const Object wire{
        {"code", name_of(error.code())}, {"message", error.message()}, {"details", error.details()}};
    write_all(STDERR_FILENO, printable(protocol::json().encode(wire)) + '\n');
    return;
  }
  std::string line =
      fmt::format("{}{} ({}): {}", where, name_of(error.code()), error.reason(), error.message());
  if (const Value* index = error.details().find("index")) {
    line += fmt::format(" (at index {})", protocol::json().encode(*index));
  }
  if (error.is(reason::unauthenticated)) line += " (here: --token or STRATA_TOKEN)";
  warn(line);
  const Value* conflicts = error.details().find("conflicts");
  if (conflicts == nullptr || !conflicts->is<Array>()) return;
  for (const Value& subject : conflicts->as<Array>()) warn("conflict: " + protocol::json().encode(subject));
}

}  // namespace

std::string printable(std::string_view text) {
  std::string out;
  out.reserve(text.size());
  while (true) {
    const std::size_t valid = valid_utf8_prefix(text);
    append_printable(text.substr(0, valid), out);
    if (valid == text.size()) return out;
    out += fmt::format("\\x{:02x}", static_cast<unsigned char>(text[valid]));
    text.remove_prefix(valid + 1);
  }
}

bool write_all(int descriptor, std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = ::write(descriptor, text.data(), text.size());
    if (written >= 0) {
      text.remove_prefix(written);
    } else if (errno == EAGAIN) {
      pollfd watched{descriptor, POLLOUT, 0};
      ::poll(&watched, 1, -1);
    } else if (errno != EINTR) {
      return false;
    }
  }
  return true;
}

void print(std::string_view text) {
  if (!write_all(STDOUT_FILENO, text)) {
    throw UsageError(fmt::format("cannot write to standard output: {}", std::strerror(errno)));
  }
}

void warn(std::string_view message) { write_all(STDERR_FILENO, "strata: " + printable(message) + '\n'); }

int report(const std::exception& failure, bool as_json, std::string_view where) {
  if (const auto* error = dynamic_cast<const Error*>(&failure)) {
    report_refusal(*error, as_json, where);
    return kRefused;
  }
  if (const auto* lost = dynamic_cast<const ConnectionError*>(&failure)) {
    if (lost->cause() == ConnectionError::Cause::Tls) {
      // Its message has advice of its own.
      warn(fmt::format("{}{}", where, lost->what()));
      return kNoConnection;
    }
    warn(fmt::format("{}{}; {}", where, lost->what(),
                     lost->outcome_unknown() ? "a write may or may not have committed"
                                             : "start a server with 'strata serve', or name one with --url"));
    return kNoConnection;
  }
  warn(fmt::format("{}{}", where, failure.what()));
  return kUsage;
}

}  // namespace strata::cli
