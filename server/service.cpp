#include "server/service.hpp"

namespace strata::server {
namespace {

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
                     .page_items = settings.max_page_items}};
}

}  // namespace

Service::Service(config::Settings given)
    : settings(std::move(given)),
      access(settings.token, settings.allow_origin),
      database(database_options(settings)) {}

}  // namespace strata::server
