// Decides, for each request of one connection in turn, which node is to answer it, and when. One thread at a
// time.
//
// To keep their order, a request is answered here, or goes to another shard, only once all that were
// forwarded before it have been answered. One barrier serves all the requests that had arrived when it was
// asked for, so a pipeline pays for it once.
//
// A write needs no barrier if it commits, since its append is fenced. So the writer tries it optimistically.
// If it fails or writes nothing, it was only a read, and is done again behind a barrier.
#pragma once

#include "server/routing/cluster_task.hpp"
#include "server/routing/forwarder.hpp"
#include "server/service/service.hpp"

namespace strata::server {

class Router {
 public:
  using Clock = std::chrono::steady_clock;

  enum class Decision : std::uint8_t {
    // Ask again at the next wake, or at wake_time().
    Wait,
    Local,
    // Call forward().
    Forward,
    // Its result is in take_result().
    Answered,
  };

  // The arguments must outlive it.
  Router(Service& service, Caller& caller);

  void begin_request();
  // Throws Error if the request cannot be answered.
  Decision route(const Op& op, const Arguments& arguments);
  Clock::time_point wake_time() const;

  bool is_local() const { return route_.is_local; }
  // The rest are for a request that is answered locally.
  bool is_follower_read() const;
  bool is_optimistic() const { return route_.is_optimistic; }
  bool changes_runs() const { return route_.routing && route_.routing->changes_runs; }
  // After these two it is to be routed again. It has met something that only the writer can judge; or it was
  // optimistic and has committed nothing.
  void require_writer();
  void require_barrier();
  // One that changes_runs() is answered by a worker, since this then waits until a name is free everywhere.
  void end_request();

  void forward(Forwarder::Forwarded forwarded, const protocol::Encoding& encoding, std::string_view envelope);
  Forwarder& forwarder() { return forwarder_; }
  const Forwarder& forwarder() const { return forwarder_; }
  Value take_result() { return std::move(route_.result).value(); }

 private:
  // Of the request that is next to be answered.
  struct RouteState {
    // Where it ends in the connection's input.
    std::uint64_t place = 0;
    std::optional<RoutingInfo> routing;
    std::string shard;
    std::optional<ClusterTask> task;
    std::optional<Value> result;
    std::shared_ptr<const cluster::ReadBarrier::Request> barrier;
    std::uint64_t barrier_through = 0;
    // Set while it waits for something that may never come: what, and since when.
    std::optional<Error> obstacle;
    std::optional<Clock::time_point> waiting_since;
    bool is_local = false;
    bool is_optimistic = false;
    bool was_optimistic = false;
  };

  Decision decide(const Op& op, const Arguments& arguments);
  Decision wait_or_give_up();
  // Each of these takes the request a step further, and returns false if it must wait.
  bool find_shard(const ClusterTask::Request& request, const cluster::View& view);
  bool reach_writer(const cluster::View& view);
  bool await_task();
  bool catch_up();
  bool pass_barrier();

  bool may_read_here(const cluster::View& view) const;
  bool may_be_optimistic(const cluster::View& view) const;
  bool has_only_durable_writes() const;
  bool is_all_settled() const { return forwarder_.empty() && has_only_durable_writes(); }
  // Whether it may miss other connections' writes; whether it therefore asks for no barrier; and whether it
  // does without one that cannot be passed.
  bool may_be_stale() const;
  bool skips_barrier() const;
  bool settles_for_stale() const;

  Cluster& cluster_;
  const config::Settings& settings_;
  Database& database_;
  Caller& caller_;
  Forwarder forwarder_;
  RouteState route_;
  // A barrier has been passed that was asked for after the input up to here had arrived.
  std::uint64_t confirmed_through_ = 0;
  // Since then another node has answered, which may have been further on, or the runs have changed.
  bool needs_new_barrier_ = false;
  // A request has waited in vain for this shard's writer, or with no shard for the barrier. Those that had
  // arrived by then do not wait for the same again.
  struct {
    std::uint64_t through = 0;
    std::string shard;
  } timed_out_;
  GrantRef credentials_grant_;
  std::string credentials_;
};

}  // namespace strata::server
