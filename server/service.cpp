#include "server/service.hpp"

#include "protocol/schema/language.hpp"
#include "server/log.hpp"

namespace strata::server {
namespace {

// In the settings, 0 stands for no rule.
std::optional<std::int64_t> rule(std::size_t setting) {
  return setting == 0 ? std::nullopt : std::optional(static_cast<std::int64_t>(setting));
}

DatabaseOptions database_options(const config::Settings& settings) {
  return {.folder = settings.data,
          .durability =
              settings.durability == config::Durability::Always ? Durability::Always : Durability::Interval,
          .memory = settings.memory,
          .limits = {.key_bytes = settings.max_key_bytes,
                     .value_bytes = settings.max_value_bytes,
                     .value_nesting = settings.max_value_nesting,
                     .commit_bytes = settings.max_commit_bytes,
                     .result_bytes = settings.max_response_bytes,
                     .vector_dim = settings.max_vector_dim,
                     .page_items = settings.max_page_items,
                     .search_hits = settings.max_search_hits},
          .retention = {rule(settings.keep_last), rule(settings.keep_for_ms)},
          .on_background_failure =
              [](const std::exception& failure) {
                log::error(std::string("work in the background failed, and will be tried again: ") +
                           failure.what());
              },
          .compile_schema = protocol::compile_schema};
}

}  // namespace

Service::Service(config::Settings given)
    : settings(std::move(given)),
      access(settings),
      database(database_options(settings)),
      transactions(settings.max_open_txns, settings.max_txn_bytes),
      capacity(settings) {}

}  // namespace strata::server
