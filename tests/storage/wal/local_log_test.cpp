#include "tests/storage/wal/log_contract.hpp"

namespace strata::storage::test {

INSTANTIATE_TEST_SUITE_P(Local, LogContract, testing::Values(OpenLog([](const std::filesystem::path& folder) {
                           return open_local_log(folder);
                         })),
                         [](const auto& /*info*/) { return "Segments"; });

}  // namespace strata::storage::test
