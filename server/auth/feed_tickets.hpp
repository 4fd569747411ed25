// Tickets for GET /v1/changes. A browser's EventSource cannot send a header, and a URL ends up in logs, so in
// place of its token it gets something that opens one feed for a short time. A ticket is signed and not
// stored, so any node of a cluster can check it. Thread-safe.
#pragma once

#include <chrono>

#include "core/model/value.hpp"
#include "core/model/version.hpp"
#include "server/auth/access.hpp"

namespace strata::server {

// What a ticket lets its bearer follow. All but the id may be empty.
struct FeedScope {
  std::string run_id;
  std::string run_name;
  std::string primitive;
  std::string prefix;

  // Fills in the parameters of changes.read. Throws `forbidden` if they ask for more than this.
  void confine(Object& params) const;
};

class FeedTickets {
 public:
  struct Issued {
    std::string ticket;
    Timestamp expires_at = 0;
  };
  struct Redeemed {
    // That of the token which asked for the ticket.
    GrantRef grant;
    FeedScope scope;
  };

  // `access` must outlive this. Tickets hold wherever the secret is the same.
  FeedTickets(const Access& access, std::string secret) : access_(access), secret_(std::move(secret)) {}

  Issued issue(const Grant& grant, const FeedScope& scope, std::chrono::milliseconds lifetime) const;
  // Throws `unauthenticated`.
  Redeemed redeem(std::string_view ticket) const;

 private:
  std::string signature_of(std::string_view claims, const Grant& grant) const;

  const Access& access_;
  const std::string secret_;
};

}  // namespace strata::server
