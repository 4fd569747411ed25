#include "cluster/enrolment.hpp"

#include <fmt/core.h>

#include <fstream>
#include <sstream>

#include "cluster/log/etcd_log.hpp"
#include "core/database/replica.hpp"
#include "core/txn/run.hpp"
#include "storage/format/data_folder.hpp"

namespace strata::cluster {
namespace {

namespace fs = std::filesystem;
using storage::DataFolder;

[[noreturn]] void refuse_folder(const fs::path& folder, const std::string& why) {
  throw std::runtime_error(fmt::format("cannot use the data folder {}: {}", folder.string(), why));
}

std::unique_ptr<DataFolder> hold(const fs::path& folder) try {
  return std::make_unique<DataFolder>(folder, DataFolder::Mode::UseVersionsOnly);
} catch (const storage::Failure& failure) {
  refuse_folder(folder, failure.what());
}

void empty_out(const fs::path& folder) {
  fs::remove_all(folder);
  fs::create_directory(folder);
}

// Its value is the shard's origin, which says what data it began with.
KeyValue shard_in_etcd(Context& context) {
  return context.etcd.run(Txn().get(context.keys.shard(context.options.shard))).first_of(0);
}

// The last two words tell the shard from another of its name, in another etcd or after it was forgotten.
std::string membership_of(const Options& options, const KeyValue& shard) {
  return fmt::format("{} {} {} {}", options.cluster, options.shard, shard.value, shard.created);
}

void check_membership(Context& context, const fs::path& folder, const std::string& membership) {
  const KeyValue shard = shard_in_etcd(context);
  context.founded = shard.created;
  if (membership == membership_of(context.options, shard)) return;
  std::string cluster_name;
  std::string shard_name;
  std::istringstream(membership) >> cluster_name >> shard_name;
  if (cluster_name != context.options.cluster || shard_name != context.options.shard)
    refuse_folder(folder, fmt::format("it is of --cluster-name {} and --shard {}", cluster_name, shard_name));
  refuse_folder(folder,
                "this etcd does not know its shard. Check --cluster; if etcd has lost its data, or the shard "
                "was forgotten, see strata restore");
}

// Of the nodes that try at once, one succeeds, and the others change nothing.
void found_shard(Context& context, const std::string& origin, Position first, bool may_be_beside_others) {
  const Options& options = context.options;
  const Keys& keys = context.keys;
  const auto found = [&](Txn& txn) {
    EtcdLog::create(txn.put(keys.shard(options.shard), origin), keys.log(options.shard), first);
    return context.etcd.run(txn).held;
  };
  if (found(Txn()
                .if_missing(keys.home())
                .put(keys.home(), options.shard)
                .put(keys.secret(), options.new_secret)) ||
      (may_be_beside_others && found(Txn().if_missing(keys.shard(options.shard))))) {
    options.inform("founded the shard " + options.shard);
  }
}

// Whether a seed may found its shard in a cluster that has begun. If not: why.
std::optional<std::string> objection_to(const Seed& seed, Context& context, Directory& directory) {
  const std::string home = context.etcd.run(Txn().get(context.keys.home())).first_of(0).value;
  if (seed.has_default_data && home != context.options.shard)
    return "it has data in the run default, and in this cluster that run is on shard " + home;
  for (const auto* runs : {&seed.run_ids, &seed.run_names}) {
    for (const std::string& run : *runs) {
      const std::optional<std::string> shard = directory.shard_of(run);
      if (shard && *shard != context.options.shard)
        return fmt::format("the cluster has its run {} already, on shard {}", in_quotes(run), *shard);
    }
  }
  return std::nullopt;
}

void sow(const Seed& seed, Context& context, Directory& directory, const fs::path& folder) {
  // Copies of one seed have one origin, and so may all join.
  const std::string origin = fmt::format("{}@{}", seed.end, seed.last_commit.timestamp);
  const std::optional<std::string> objection = objection_to(seed, context, directory);
  found_shard(context, origin, seed.end, !objection);
  if (const KeyValue shard = shard_in_etcd(context); shard.value != origin) {
    refuse_folder(
        folder,
        shard.key.empty()
            ? objection.value_or("its shard was forgotten meanwhile")
            : "it holds a single node's data, which can only found a shard, and the cluster has this one "
              "already. To join it, give an empty folder; to replace it, see system.forget_shard");
  }
  // Once the log has gone on, an earlier copy has done this, and a name may have moved since.
  if (EtcdLog(context.etcd, context.keys.log(context.options.shard)).end() != seed.end) return;
  for (const auto* runs : {&seed.run_ids, &seed.run_names}) directory.enter({runs->begin(), runs->end()});
}

}  // namespace

void enrol(Context& context, Directory& directory, const DatabaseOptions& database) {
  const fs::path& folder = database.folder;
  if (std::string membership; std::getline(std::ifstream(hold(folder)->membership()), membership))
    return check_membership(context, folder, membership);

  const Seed seed = read_seed(database);
  const std::unique_ptr<DataFolder> held = hold(folder);
  if (seed.last_commit.version > kDefaultBranch || seed.is_restored) {
    sow(seed, context, directory, folder);
  } else {
    found_shard(context, fmt::format("0@{}", database.clock()), 0, true);
    for (const fs::path& part : {held->log(), held->versions()}) empty_out(part);
  }
  const KeyValue shard = shard_in_etcd(context);
  context.founded = shard.created;
  storage::replace_file(held->membership(), membership_of(context.options, shard) + '\n');
  empty_out(held->log());
}

void forget_shard(Context& context, Directory& directory, const std::string& shard) {
  directory.remove_all_of(shard);
  const std::string log = context.keys.log(shard);
  context.etcd.run(Txn().erase(context.keys.shard(shard)).erase(log, end_of(log)));
}

void install_checkpoint(const fs::path& folder, const std::function<void(const fs::path&)>& fetch) {
  const std::unique_ptr<DataFolder> held = hold(folder);
  const fs::path incoming = folder / "incoming";
  empty_out(incoming);
  fetch(incoming);
  for (const fs::directory_entry& file : fs::directory_iterator(incoming)) storage::sync_path(file);
  storage::sync_path(incoming);
  // Half a version store would not open, whereas none at all is fetched again.
  const fs::path outgoing = folder / "outgoing";
  fs::remove_all(outgoing);
  fs::rename(held->versions(), outgoing);
  fs::rename(incoming, held->versions());
  storage::sync_path(folder);
  // Saved vector indexes go on from the journal, which may have been trimmed since.
  for (const fs::path& stale : {outgoing, folder / "vectors"}) fs::remove_all(stale);
}

}  // namespace strata::cluster
