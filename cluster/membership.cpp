#include "cluster/membership.hpp"

#include <fmt/core.h>

#include <fstream>

#include "cluster/etcd_log.hpp"
#include "core/record/run.hpp"
#include "core/replica/replica.hpp"
#include "storage/data_folder.hpp"

namespace strata::cluster {
namespace {

namespace fs = std::filesystem;
using storage::DataFolder;

[[noreturn]] void refuse_folder(const fs::path& folder, const std::string& why) {
  throw std::runtime_error(fmt::format("cannot use the data folder {}: {}", folder.string(), why));
}

std::unique_ptr<DataFolder> hold(const fs::path& folder) try {
  return std::make_unique<DataFolder>(folder, DataFolder::Mode::UseIndex);
} catch (const storage::Failure& failure) {
  refuse_folder(folder, failure.what());
}

void empty_out(const fs::path& folder) {
  fs::remove_all(folder);
  fs::create_directory(folder);
}

// A shard's origin tells it from another of the same name, in another etcd or after this one was wiped.
std::string origin_of_shard(Context& context) {
  return context.etcd.run(Txn().get(context.keys.shard(context.options.shard))).first_of(0).value;
}

std::string membership_of(const Options& options, const std::string& origin) {
  return fmt::format("{} {} {}", options.cluster, options.shard, origin);
}

void found_shard(Context& context, const std::string& origin, Position first, bool as_home) {
  const Options& options = context.options;
  Txn txn;
  txn.if_missing(as_home ? context.keys.home() : context.keys.shard(options.shard));
  if (as_home) txn.put(context.keys.home(), options.shard).put(context.keys.secret(), options.new_secret);
  EtcdLog::found(txn.put(context.keys.shard(options.shard), origin), context.keys.log(options.shard), first);
  context.etcd.run(txn);
}

void check_membership(Context& context, const fs::path& folder, const std::string& membership) {
  if (membership == membership_of(context.options, origin_of_shard(context))) return;
  refuse_folder(folder,
                fmt::format("it belongs to the cluster and shard '{}', and not to this one. Check --cluster, "
                            "--cluster-name and --shard; if etcd has lost its data, see strata restore",
                            membership.substr(0, membership.rfind(' '))));
}

}  // namespace

void enrol(Context& context, Directory& directory, const DatabaseOptions& database) {
  const fs::path& folder = database.folder;
  if (std::string membership; std::getline(std::ifstream(hold(folder)->membership()), membership))
    return check_membership(context, folder, membership);

  const Seed seed = read_seed(database);
  const std::unique_ptr<DataFolder> held = hold(folder);
  const bool has_data = seed.last_commit.version > kDefaultBranch;
  // Copies of one seed have one origin, and so may all join.
  const std::string own =
      fmt::format("{}@{}", has_data ? seed.end : 0, has_data ? seed.last_commit.timestamp : database.clock());
  found_shard(context, own, has_data ? seed.end : 0, true);
  if (!has_data) found_shard(context, own, 0, false);
  const std::string origin = origin_of_shard(context);
  if (has_data && origin != own) {
    refuse_folder(
        folder,
        "it holds a single node's data, which can only start a new cluster, and this one has begun. Give "
        "an empty folder to join it, or another --cluster-name");
  }
  if (!has_data) {
    for (const fs::path& part : {held->log(), held->index()}) empty_out(part);
  } else if (const std::string log = context.keys.log(context.options.shard);
             EtcdLog(context.etcd, log).end() == seed.end) {
    // Once the log has gone on, the first copy has done this, and a name may have moved since.
    directory.enter(seed.run_ids, seed.run_names);
  }
  storage::replace_file(held->membership(), membership_of(context.options, origin) + '\n');
  empty_out(held->log());
}

void install_checkpoint(const fs::path& folder, const std::function<void(const fs::path&)>& fetch) {
  const std::unique_ptr<DataFolder> held = hold(folder);
  const fs::path incoming = folder / "incoming";
  empty_out(incoming);
  fetch(incoming);
  for (const fs::directory_entry& file : fs::directory_iterator(incoming)) storage::sync_path(file);
  storage::sync_path(incoming);
  // Half an index would not open, whereas none at all is fetched again.
  const fs::path outgoing = folder / "outgoing";
  fs::remove_all(outgoing);
  fs::rename(held->index(), outgoing);
  fs::rename(incoming, held->index());
  storage::sync_path(folder);
  // Saved vector indexes go on from the journal, which may have been trimmed since.
  for (const fs::path& stale : {outgoing, folder / "vectors"}) fs::remove_all(stale);
}

}  // namespace strata::cluster
