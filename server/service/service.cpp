#include "server/service/service.hpp"

#include "protocol/schema/language.hpp"
#include "server/base/digest.hpp"
#include "server/base/log.hpp"
#include "server/peers/cluster.hpp"

namespace strata::server {
namespace {

constexpr std::size_t kTicketSecretBytes = 32;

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

std::function<Issuer()> issuer_in(Cluster* cluster) {
  if (!cluster) return nullptr;
  return [cluster] { return Issuer{cluster->node().context().term, cluster->shard()}; };
}

}  // namespace

Service::Service(config::Settings given, std::function<void()> on_outdated)
    : settings(std::move(given)),
      access(settings),
      cluster(settings.cluster.empty()
                  ? nullptr
                  : std::make_unique<Cluster>(settings, database_options(settings), std::move(on_outdated))),
      lone_database(cluster ? nullptr : std::make_unique<Database>(database_options(settings))),
      database(cluster ? cluster->node().replica().database() : *lone_database),
      transactions(settings.max_open_txns, settings.max_txn_bytes, issuer_in(cluster.get())),
      capacity(settings),
      feed_tickets(access, cluster ? cluster->node().secret() : random_bytes(kTicketSecretBytes)) {}

Service::~Service() = default;

std::optional<Error> Service::unreadiness() const {
  const std::optional<Error> refusal = database.refusal();
  return refusal || !cluster ? refusal : cluster->unreadiness();
}

}  // namespace strata::server
