#include "client/cli/pipe.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "client/cli/io/console.hpp"
#include "client/cli/io/input.hpp"
#include "client/connection.hpp"
#include "protocol/fvj1/params.hpp"

namespace strata::cli {
namespace {

// Reading pauses while this much waits to be sent, so that memory stays bounded.
constexpr std::size_t kMaxUnsentBytes = std::size_t{1} << 20;

// Nothing for a bad line, which the server is the one to judge.
std::optional<protocol::Request> request_in(std::string_view line) {
  protocol::Request request;
  try {
    protocol::read_request(protocol::sniff_encoding(line), line, {}, request);
  } catch (const Error&) {
    return std::nullopt;
  }
  return request;
}

std::chrono::milliseconds grace_of(std::string_view line) {
  // Parsing every line would slow a bulk load.
  if (line.find("wait_ms") == std::string_view::npos && line.find("backup") == std::string_view::npos)
    return {};
  const std::optional<protocol::Request> request = request_in(line);
  return request ? client::grace_for(request->op, request->params) : std::chrono::milliseconds();
}

class Pipe {
 public:
  explicit Pipe(const Session& session) : session_(session), connection_(session.server()) {}

  int run() {
    while (connection_.awaited() > 0 || wants_input()) {
      if (connection_.awaited() == 0 || receive()) send_more();
    }
    if (bad_input_) throw UsageError(*bad_input_);
    return status_;
  }

 private:
  bool wants_input() const { return !input_.has_ended() && !bad_input_; }

  void send_more() {
    try {
      input_.fill();
    } catch (const UsageError& error) {
      // What was sent before still gets its replies.
      bad_input_ = error.what();
      return;
    }
    while (const auto line = input_.take_line()) {
      if (line->find_first_not_of(" \t\r") == std::string_view::npos) continue;
      if (connection_.awaited() == 0) grace_ = {};
      grace_ = std::max(grace_, grace_of(*line));
      const std::optional<std::string> rewritten = in_chosen_run(*line);
      connection_.send(rewritten ? *rewritten : *line);
    }
  }

  // Nothing where the line can go as it is.
  std::optional<std::string> in_chosen_run(std::string_view line) const {
    const std::optional<std::string>& run = session_.run();
    std::optional<protocol::Request> parsed = run ? request_in(line) : std::nullopt;
    if (!parsed) return std::nullopt;
    protocol::Request& request = *parsed;
    const Command* command = session_.catalog().find(request.op);
    if (command == nullptr || command->kind != Kind::Op) return std::nullopt;
    try {
      if (&protocol::sniff_encoding(line) == &protocol::fvj1())
        protocol::fabric::settle_params(*command->op, request.params);
    } catch (const Error&) {
      // The server is the one to judge a bad line.
      return std::nullopt;
    }
    if (!leaves_run_open(*command->op, request.params)) return std::nullopt;
    request.params["run_id"] = *run;
    std::string envelope;
    protocol::write_request(*protocol::sniff_encoding(line).writer(envelope, client::kMaxReplyBytes),
                            request.id, request.op, request.params);
    return envelope;
  }

  // Returns whether there is input to read.
  bool receive() {
    const bool has_room = wants_input() && connection_.unsent() < kMaxUnsentBytes;
    bool is_readable = false;
    try {
      is_readable = connection_.receive(
          [this](const client::Message& message, const protocol::Reply& reply) { collect(message, reply); },
          has_room ? input_.descriptor() : -1, grace_);
    } catch (const ConnectionError& error) {
      print(output_);
      throw ConnectionError(
          fmt::format("{} (requests left unanswered: {})", error.what(), connection_.awaited()), true);
    }
    print(std::exchange(output_, {}));
    return is_readable;
  }

  void collect(const client::Message& message, const protocol::Reply& reply) {
    if (std::holds_alternative<Error>(reply.outcome)) status_ = kRefused;
    if (message.encoding->is_text()) {
      output_ += printable(message.bytes.substr(0, message.bytes.find_last_not_of("\r\n") + 1));
    } else {
      // A line of binary rubbish can pass for MessagePack, and is then answered in it.
      output_ += printable(protocol::json().encode(message.encoding->decode(message.bytes)));
    }
    output_ += '\n';
  }

  const Session& session_;
  client::Connection connection_;
  Input input_{kStandardInput};
  std::optional<std::string> bad_input_;
  std::string output_;
  // The longest that a request in flight may rightly wait.
  std::chrono::milliseconds grace_{0};
  int status_ = kSuccess;
};

}  // namespace

int run_pipe(const Session& session) { return Pipe(session).run(); }

}  // namespace strata::cli
