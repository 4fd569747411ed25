#include "client/cli/pipe.hpp"

#include <fmt/core.h>

#include <utility>

#include "client/cli/console.hpp"
#include "client/cli/input.hpp"
#include "client/connection.hpp"
#include "protocol/fvj1/params.hpp"

namespace strata::cli {
namespace {

// Reading pauses while this much waits to be sent, so that memory stays bounded.
constexpr std::size_t kMostUnsentBytes = std::size_t{1} << 20;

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
      const std::optional<std::string> rewritten = in_chosen_run(*line);
      connection_.send(rewritten ? *rewritten : *line);
    }
  }

  // Nothing where the line can go as it is. The server is the one to judge a bad line.
  std::optional<std::string> in_chosen_run(std::string_view line) const {
    const std::optional<std::string>& run = session_.run();
    if (!run) return std::nullopt;
    const protocol::Encoding& encoding = protocol::sniff_encoding(line);
    protocol::Request request;
    try {
      protocol::read_request(encoding, line, {}, request);
      const Command* command = session_.catalog().find(request.op);
      if (command == nullptr || command->kind != Kind::Op) return std::nullopt;
      if (&encoding == &protocol::fvj1()) protocol::fabric::settle_params(*command->op, request.params);
      if (!leaves_run_open(*command->op, request.params)) return std::nullopt;
    } catch (const Error&) {
      return std::nullopt;
    }
    request.params["run_id"] = *run;
    std::string envelope;
    protocol::write_request(*encoding.writer(envelope, client::kMostReplyBytes), request.id, request.op,
                            request.params);
    return envelope;
  }

  // Returns whether there is input to read.
  bool receive() {
    const bool has_room = wants_input() && connection_.unsent() < kMostUnsentBytes;
    bool is_readable = false;
    try {
      is_readable = connection_.receive(
          [this](const client::Message& message, const protocol::Reply& reply) { collect(message, reply); },
          has_room ? input_.descriptor() : -1);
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
  int status_ = kSuccess;
};

}  // namespace

int run_pipe(const Session& session) { return Pipe(session).run(); }

}  // namespace strata::cli
