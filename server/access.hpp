// Who may use the server. It never changes, so any thread may ask.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace strata::server {

class Access {
 public:
  // An empty token lets everybody in.
  Access(std::string_view token, std::vector<std::string> origins);

  bool is_open() const { return !token_digest_; }
  // Throws `unauthenticated`.
  void check_token(std::optional<std::string_view> token) const;
  // Returns the setting that allows a web page's origin, which lives as long as this. Throws `forbidden`.
  std::string_view check_origin(std::string_view origin) const;

 private:
  std::optional<std::string> token_digest_;
  std::vector<std::string> origins_;
};

}  // namespace strata::server
