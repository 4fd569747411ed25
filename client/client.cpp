#include "client/client.hpp"

#include "client/link.hpp"

namespace strata {

Client::Client(const Options& options) : Handle(std::make_shared<client::Link>(options)) {}
Client::Client() : Client(Options{}) {}

void Client::cancel() const noexcept { link_->cancel(); }

}  // namespace strata
