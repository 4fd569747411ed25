#include "core/model/error.hpp"

#include <algorithm>
#include <array>

#include "core/model/utf8.hpp"

namespace strata {
namespace {

constexpr std::array<std::string_view, 9> kCodeNames{
    "NotFound",           "WrongType",      "InvalidKey",
    "InvalidPath",        "HistoryTrimmed", "ConstraintViolation",
    "SerializationError", "StorageError",   "InternalError"};

}  // namespace

std::string_view name_of(ErrorCode code) { return kCodeNames.at(static_cast<std::size_t>(code)); }

std::optional<ErrorCode> error_code_named(std::string_view name) {
  const auto* found = std::ranges::find(kCodeNames, name);
  if (found == kCodeNames.end()) return std::nullopt;
  return static_cast<ErrorCode>(found - kCodeNames.begin());
}

Error::Error(Reason reason, std::string message, Object details)
    : Error(reason.code, std::move(message), std::move(details)) {
  details_["reason"] = reason.name;
  if (reason.retryable) details_["retryable"] = true;
}

Error::Error(ErrorCode code, std::string message, Object details)
    : code_(code), message_(std::move(message)), details_(std::move(details)) {}

std::string_view Error::reason() const {
  const Value* name = details_.find("reason");
  return name && name->is<std::string>() ? std::string_view(name->as<std::string>()) : std::string_view();
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t kMaxShown = 80;
  const std::size_t shown = valid_utf8_prefix(text.substr(0, kMaxShown));
  return "'" + std::string(text.substr(0, shown)) + (shown < text.size() ? "...'" : "'");
}

}  // namespace strata
