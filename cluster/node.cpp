#include "cluster/node.hpp"

#include "cluster/enrolment.hpp"
#include "cluster/replication/shared_log.hpp"

namespace strata::cluster {
namespace {

constexpr std::chrono::milliseconds kJoinAgainAfter{250};
constexpr std::chrono::seconds kJoinAgainAfterRefusal{2};
constexpr std::chrono::seconds kComplainAgainAfter{30};

bool is_transient(const std::exception& failure) {
  if (const auto* of_etcd = dynamic_cast<const EtcdFailure*>(&failure))
    return of_etcd->cause().is_transient();
  const auto* error = dynamic_cast<const Error*>(&failure);
  return error && error->is(reason::unavailable);
}

// What an operator will mend with no change to this node's settings.
bool is_worth_waiting_out(const std::exception& failure, const Options& options) {
  if (const auto* of_etcd = dynamic_cast<const EtcdFailure*>(&failure))
    return options.is_rejoining || of_etcd->cause().is_out_of_space();
  const auto* error = dynamic_cast<const Error*>(&failure);
  return options.is_rejoining && error && (error->is(reason::disk_full) || error->is(reason::io));
}

}  // namespace

Node::Node(Options options, const DatabaseOptions& database, const FetchCheckpoint& fetch)
    : context_(std::move(options)),
      end_of_log_(context_.etcd, EtcdLog::end_key(context_.keys.log(context_.options.shard))),
      barrier_(context_,
               [this] {
                 if (context_.term == 0) end_of_log_.wake();
               }),
      eligibility_(context_, database.folder, [this] { end_of_log_.wake(); }) {
  retry_until_done([&] {
    enrol(context_, directory_, database);
    secret_ = context_.etcd.run(Txn().get(context_.keys.secret())).first_of(0).value;
    log_ = std::make_unique<EtcdLog>(context_.etcd, context_.keys.log(context_.options.shard),
                                     [this](Txn& txn) { context_.fenced(txn); });
    if (!membership_) membership_ = std::make_unique<Membership>(context_, [this] { end_of_log_.wake(); });
    report_joining();
  });
  retry_until_done([&] { open_replica(database, fetch); });
  const Follower::Parts parts{context_, *membership_, *log_, end_of_log_, barrier_, *replica_, eligibility_};
  follower_ = std::make_unique<Follower>(parts);
  log_trimmer_ = std::make_unique<LogTrimmer>(parts, *follower_, directory_);
  log_size_ = std::make_unique<LogSize>(context_, *log_);
}

Node::~Node() { context_.etcd.pool().fail_fast(); }

// Its folder may have been wiped, so what it reported before must count no longer. An empty folder does not
// get this far while etcd refuses writes.
void Node::report_joining() try {
  put_report(context_, {context_.options.shard, context_.options.address});
} catch (const EtcdFailure& failure) {
  if (!context_.may_join_despite(failure)) throw;
}

void Node::retry_until_done(const std::function<void()>& step) const {
  for (auto complain_at = std::chrono::steady_clock::now();;) {
    try {
      return step();
    } catch (const std::exception& failure) {
      if (!is_transient(failure) && !is_worth_waiting_out(failure, context_.options)) throw;
      if (const auto now = std::chrono::steady_clock::now(); now >= complain_at) {
        complain_at = now + kComplainAgainAfter;
        context_.options.warn(std::string("waiting to join the cluster: ") + failure.what());
      }
      std::this_thread::sleep_for(is_transient(failure) ? kJoinAgainAfter : kJoinAgainAfterRefusal);
    }
  }
}

void Node::open_replica(const DatabaseOptions& database, const FetchCheckpoint& fetch) {
  while (!replica_) {
    if (is_behind_the_log_) fetch_checkpoint(database.folder, fetch);
    is_behind_the_log_ = false;
    try {
      // The store holds the end of the log, as last seen, against its version store.
      log_->mark_at(0);
      auto opened = std::make_unique<Replica>(database, replication());
      opened->save();
      replica_ = std::move(opened);
    } catch (const Error&) {
      if (!is_behind_the_log_) throw;
    }
  }
}

void Node::fetch_checkpoint(const std::filesystem::path& folder, const FetchCheckpoint& fetch) {
  const std::shared_ptr<const View> view = membership_->fresh_view();
  std::vector<std::string> sources;
  for (const Report& report : read_reports(context_, context_.options.shard)) {
    if (!report.is_joining && view->members.contains(report.address)) sources.push_back(report.address);
  }
  if (sources.empty())
    throw Error(reason::unavailable, "it needs a checkpoint, and no other node of its shard is up");
  const std::string& source = sources[fetches_++ % sources.size()];
  install_checkpoint(folder, [&](const std::filesystem::path& into) { fetch(peer_at(*view, source), into); });
  context_.options.inform("fetched a checkpoint from " + source);
}

Replication Node::replication() {
  return {.open_log =
              [this] {
                return std::make_unique<SharedLog>(context_, *log_, directory_, eligibility_,
                                                   is_behind_the_log_);
              },
          .on_appended = [this](Position end) { barrier_.note_applied(end); },
          .claim_name = [this](std::string_view name) { return directory_.claim_name(name); },
          .on_run = [this](std::string_view id, bool exists) { directory_.note_run(id, exists); },
          .on_name = [this](std::string_view name, bool exists) { directory_.note_name(name, exists); }};
}

Peer Node::peer_at(const View& view, const std::string& address) const {
  const auto member = view.members.find(address);
  return {address, member != view.members.end() && member->second.is_encrypted, secret_};
}

}  // namespace strata::cluster
