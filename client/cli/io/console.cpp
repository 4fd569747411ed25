#include "client/cli/io/console.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "client/client.hpp"
#include "protocol/encoding.hpp"

namespace strata::cli {
namespace {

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
  for (const Value& record : conflicts->as<Array>()) warn("conflict: " + protocol::json().encode(record));
}

}  // namespace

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
