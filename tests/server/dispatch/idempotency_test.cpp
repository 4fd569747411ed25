#include "server/dispatch/idempotency.hpp"

#include <gtest/gtest.h>

#include "server/base/digest.hpp"
#include "server/ops/registry.hpp"

namespace strata::server {
namespace {

// Receipts store it, so a retry across an upgrade depends on these very bytes.
TEST(Idempotency, FingerprintsTheOpAndItsArgumentsInTheOrderOfTheirNames) {
  using namespace std::string_view_literals;
  Object given{{"type", "t"},       {"payload", nullptr}, {"stream", nullptr},
               {"if_version", 258}, {"run_id", "r"},      {"idempotency_key", "once"}};
  const Grant grant{};
  EXPECT_EQ(ticket_for(require_op("event.add"), Arguments(given), grant).fingerprint,
            sha256_of("event.add\0if_version\0\xD3\0\0\0\0\0\0\1\2\0payload\0\xC0\0type\0\xA1t"sv));
}

}  // namespace
}  // namespace strata::server
