#include "server/auth/feed_tickets.hpp"

#include <absl/strings/escaping.h>
#include <absl/strings/str_split.h>
#include <fmt/core.h>
#include <openssl/crypto.h>

#include "server/auth/auth_state.hpp"
#include "server/base/digest.hpp"

namespace strata::server {
namespace {

// A ticket is these fields in base64url, with dots between them.
enum Field : std::uint8_t {
  kTokenName,
  kExpiry,
  kRunId,
  kRunName,
  kPrimitive,
  kPrefix,
  kSignature,
  kFieldCount
};

Timestamp wall_time() {
  const auto now = std::chrono::system_clock::now();
  return std::chrono::duration_cast<std::chrono::microseconds>(now.time_since_epoch()).count();
}

[[noreturn]] void throw_foreign_ticket() {
  throw Error(reason::unauthenticated,
              "that is not a ticket of this server since its start, or its token has changed; changes.ticket "
              "gives a new one");
}

std::vector<std::string> fields_of(std::string_view ticket) {
  std::vector<std::string> fields;
  for (const absl::string_view part : absl::StrSplit(absl::string_view(ticket.data(), ticket.size()), '.')) {
    if (fields.size() == kFieldCount || !absl::WebSafeBase64Unescape(part, &fields.emplace_back()))
      throw_foreign_ticket();
  }
  if (fields.size() != kFieldCount) throw_foreign_ticket();
  return fields;
}

// Sets a parameter that was left out. Throws `forbidden` if it was given, and is not allowed.
void confine_param(Object& params, std::string_view name, const std::string& ticketed, const auto& allows) {
  const Value* given = params.find(name);
  if (!given) {
    params[name] = ticketed;
  } else if (!allows(given->as<std::string>())) {
    throw Error(reason::forbidden,
                fmt::format("the ticket is for the {} {}, and not for {}", name, in_quotes(ticketed),
                            in_quotes(given->as<std::string>())),
                {{"param", name}});
  }
}

}  // namespace

void FeedScope::confine(Object& params) const {
  confine_param(params, "run_id", run_id, [&](const auto& run) { return run == run_id || run == run_name; });
  params["run_id"] = run_id;
  confine_param(params, "prefix", prefix, [&](const auto& given) { return given.starts_with(prefix); });
  if (!primitive.empty())
    confine_param(params, "primitive", primitive, [&](const auto& given) { return given == primitive; });
}

FeedTickets::Issued FeedTickets::issue(const Grant& grant, const FeedScope& scope,
                                       std::chrono::milliseconds lifetime) const {
  const Timestamp expires_at = wall_time() + std::chrono::microseconds(lifetime).count();
  std::string claims;
  for (const std::string& field : {grant.token.name, std::to_string(expires_at), scope.run_id, scope.run_name,
                                   scope.primitive, scope.prefix}) {
    claims.append(absl::WebSafeBase64Escape(field)).push_back('.');
  }
  return {claims + absl::WebSafeBase64Escape(signature_of(claims, grant)), expires_at};
}

FeedTickets::Redeemed FeedTickets::redeem(std::string_view ticket) const {
  const std::vector<std::string> fields = fields_of(ticket);
  GrantRef grant = access_.anonymous() ? access_.anonymous() : access_.find_named(fields[kTokenName]);
  if (!grant) throw_foreign_ticket();
  const std::string signature = signature_of(ticket.substr(0, ticket.rfind('.') + 1), *grant);
  if (fields[kSignature].size() != signature.size() ||
      CRYPTO_memcmp(fields[kSignature].data(), signature.data(), signature.size()) != 0)
    throw_foreign_ticket();
  if (std::stoll(fields[kExpiry]) <= wall_time())
    throw Error(reason::unauthenticated, "the ticket has expired; changes.ticket gives a new one");
  return {std::move(grant), {fields[kRunId], fields[kRunName], fields[kPrimitive], fields[kPrefix]}};
}

// It covers the token's secret and rights, so a ticket falls with any change to them.
std::string FeedTickets::signature_of(std::string_view claims, const Grant& grant) const {
  return hmac_sha256_of(secret_, fmt::format("feed ticket\n{}\n{}", credentials_of(grant), claims));
}

}  // namespace strata::server
