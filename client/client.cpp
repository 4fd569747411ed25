#include "client/client.hpp"

#include <atomic>

#include "client/connection.hpp"

namespace strata {

class Client::Impl {
 public:
  explicit Impl(const Options& options) : connection_(options, &cancelled_) {}

  std::vector<Outcome> exchange(std::span<const std::string> envelopes) {
    cancelled_ = false;
    std::vector<Outcome> outcomes;
    outcomes.reserve(envelopes.size());
    try {
      for (const std::string& envelope : envelopes) connection_.send(envelope);
      while (connection_.awaited() > 0) {
        connection_.receive([&](const client::Message&, protocol::Reply& reply) {
          outcomes.push_back(std::move(reply.outcome));
        });
      }
    } catch (...) {
      // Replies may still be on their way, and must not be taken for those of later calls.
      connection_.close();
      throw;
    }
    return outcomes;
  }

  void cancel() { cancelled_ = true; }

 private:
  std::atomic<bool> cancelled_ = false;
  client::Connection connection_;
};

Client::Client(const Options& options) : impl_(std::make_unique<Impl>(options)) {}
Client::Client() : Client(Options{}) {}
Client::Client(Client&& other) noexcept = default;
Client& Client::operator=(Client&& other) noexcept = default;
Client::~Client() = default;

Value Client::call(std::string_view op, const Object& params) {
  const std::string envelope = client::envelope_of(op, params);
  Outcome outcome = std::move(impl_->exchange({&envelope, 1}).front());
  if (Error* error = std::get_if<Error>(&outcome)) throw std::move(*error);
  return std::get<Value>(std::move(outcome));
}

std::vector<Client::Outcome> Client::pipeline(std::span<const Call> calls) {
  std::vector<std::string> envelopes;
  envelopes.reserve(calls.size());
  for (const Call& call : calls) envelopes.push_back(client::envelope_of(call.op, call.params));
  return impl_->exchange(envelopes);
}

void Client::cancel() noexcept { impl_->cancel(); }

}  // namespace strata
