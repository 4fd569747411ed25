#include "server/auth/access.hpp"

#include <fmt/core.h>
#include <openssl/crypto.h>

#include <algorithm>
#include <filesystem>
#include <map>

#include "config/text.hpp"
#include "core/model/error.hpp"
#include "server/base/digest.hpp"
#include "server/base/log.hpp"

namespace strata::server {
namespace {

namespace fs = std::filesystem;

std::shared_ptr<Grant> grant_of(config::Token token) {
  auto grant = std::make_shared<Grant>();
  grant->token = std::move(token);
  return grant;
}

std::vector<config::Token> read_tokens(const std::string& path) {
  std::vector<config::Token> tokens = config::tokens_in(config::read_token_file(path), path);
  std::error_code unknown;
  const fs::perms mode = fs::status(path, unknown).permissions();
  if (!unknown && (mode & (fs::perms::group_write | fs::perms::others_write)) != fs::perms::none)
    log::warn("other users may write to " + path + ", and so give themselves a token; chmod 600 it");
  return tokens;
}

// A page can point a name of its own at this server, but not an address, nor localhost.
bool cannot_be_rebound(std::string_view host) {
  return host.find_first_not_of("0123456789.") == std::string_view::npos || host.starts_with('[') ||
         host == "localhost" || host.ends_with(".localhost");
}

}  // namespace

Access::Access(const config::Settings& settings)
    : settings_(settings),
      anonymous_(is_open(settings) ? grant_of({.role = config::TokenRole::Admin}) : nullptr),
      node_(grant_of({.role = config::TokenRole::Admin})) {
  load();
}

void Access::load() {
  std::vector<config::Token> tokens;
  if (!settings_.tokens.empty()) tokens = read_tokens(settings_.tokens);
  const std::size_t in_file = tokens.size();
  if (!settings_.token.empty())
    tokens.push_back({.role = config::TokenRole::Admin, .sha256 = hex_of(sha256_of(settings_.token))});
  {
    const MutexLock lock(mutex_);
    std::map<std::string_view, std::shared_ptr<Grant>> old;
    for (const auto& grant : grants_) old.emplace(grant->token.name, grant);
    std::vector<std::shared_ptr<Grant>> grants;
    for (const config::Token& token : tokens) {
      const auto same = old.find(token.name);
      const bool is_kept = same != old.end() && same->second->token == token;
      grants.push_back(is_kept ? same->second : grant_of(token));
      if (is_kept) old.erase(same);
    }
    for (const auto& [name, grant] : old) grant->withdrawn = true;
    grants_ = std::move(grants);
  }
  if (tokens.empty() && !anonymous_) {
    log::warn(settings_.tokens + " holds no token, so nobody is let in; strata token new makes one");
  } else if (!settings_.tokens.empty()) {
    log::info(fmt::format("{} holds {} token{}", settings_.tokens, in_file, in_file == 1 ? "" : "s"));
  }
}

void Access::reload() {
  try {
    load();
  } catch (const std::exception& fault) {
    log::error(std::string("the tokens stay as they were: ") + fault.what());
  }
}

GrantRef Access::find(std::string_view sha256) const {
  const MutexLock lock(mutex_);
  GrantRef found;
  for (const auto& grant : grants_) {
    if (CRYPTO_memcmp(sha256.data(), grant->token.sha256.data(), sha256.size()) == 0) found = grant;
  }
  return found;
}

GrantRef Access::find_named(std::string_view name) const {
  const MutexLock lock(mutex_);
  const auto found =
      std::ranges::find_if(grants_, [&](const auto& grant) { return grant->token.name == name; });
  return found == grants_.end() ? nullptr : *found;
}

std::string_view Access::check_origin(std::string_view origin) const {
  const auto allowed = std::ranges::find_if(
      settings_.allow_origin, [&](const std::string& each) { return each == origin || each == "*"; });
  if (allowed != settings_.allow_origin.end()) return *allowed;
  throw Error(reason::forbidden,
              "web pages from " + in_quotes(origin) + " may not use this server; see --allow-origin");
}

void Access::check_host(std::string_view header) const {
  const std::string_view given = header.substr(0, header.find(':'));
  if (!anonymous_ || cannot_be_rebound(given)) return;
  const std::string host = config::lower_case(given.substr(0, given.size() - (given.ends_with('.') ? 1 : 0)));
  if (cannot_be_rebound(host) || host == config::lower_case(settings_.listen.host)) return;
  // Nobody can register a name without a dot, such as a container's.
  if (settings_.allow_anonymous && host.find('.') == std::string::npos) return;
  if (std::ranges::any_of(settings_.allow_host,
                          [&](const auto& each) { return each == host || each == "*"; }))
    return;
  throw Error(reason::forbidden, "a server without tokens does not answer to the name " + in_quotes(host) +
                                     "; use its address, give it a token, or see --allow-host");
}

}  // namespace strata::server
