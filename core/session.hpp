// One caller's work on a Database, in order. One thread at a time; a program may have many sessions.
// A Session owns no data: its Database must outlive it, and any OpenTransaction that it begins.
//
//     Session session(database);
//     session.write("default", [](Transaction& txn) { kv::incr(txn, "visits"); });
#pragma once

#include <atomic>
#include <concepts>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <variant>

#include "core/database.hpp"
#include "core/primitive.hpp"
#include "core/watch.hpp"

namespace strata {

// The name of the run that every database starts with.
inline constexpr std::string_view kDefaultRun = "default";

// What the functions of the primitives work on. It is opaque.
class Transaction;
// What a server allows one request. It is not public.
struct RequestContext;

// Refers to a callable that takes a Transaction&, for the length of one call.
class Work {
 public:
  template <std::invocable<Transaction&> Callable>
  Work(const Callable& callable)
      : callable_(&callable),
        invoke_([](const void* erased, Transaction& txn) { (*static_cast<const Callable*>(erased))(txn); }) {}

  void operator()(Transaction& txn) const { invoke_(callable_, txn); }

 private:
  const void* callable_;
  void (*invoke_)(const void*, Transaction&);
};

// Inside Session::write: the TxnId that the commit will have, if anything has been written so far.
std::optional<TxnId> pending_version(const Transaction& txn);

// A point in the past: just after a commit, or at a time.
struct At {
  TxnId version = 0;
};
struct AsOf {
  Timestamp time = 0;
};
using Moment = std::variant<At, AsOf>;

// A transaction that stays open across calls, holding no lock. Destroying it rolls it back.
// One thread at a time, through any session.
class OpenTransaction {
 public:
  OpenTransaction(OpenTransaction&& other) noexcept;
  OpenTransaction& operator=(OpenTransaction&& other) noexcept;
  ~OpenTransaction();

  TxnId snapshot() const;
  // If `work` throws, what it wrote is undone and the transaction stays open.
  void step(Work work);
  void step(RequestContext& context, Work work);
  // About the memory that its reads and writes take.
  std::size_t footprint() const;
  // `check` is told each footprint that a step is about to reach, and may throw Error to fail that step.
  void bound_by(std::function<void(std::size_t)> check);

 private:
  friend class Session;
  struct State;
  explicit OpenTransaction(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

class Session {
 public:
  enum class Pace : std::uint8_t {
    // Each call returns once all that it wrote or saw is durable.
    Blocking,
    // Calls return at once, so that many share a sync. The caller must keep each outcome, errors too, to
    // itself until the seen() of that moment is durable.
    Pipelined,
  };

  explicit Session(Database& database, Pace pace = Pace::Blocking);
  // `context` must outlive the session.
  Session(Database& database, Pace pace, RequestContext& context);
  ~Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  // `run` is an id or a name. Reads one snapshot, which has every acknowledged commit and this session's own.
  void read(std::string_view run, Work work);
  // Reads the run as it was. Throws `future_version`; or `trimmed`, once `work` has returned, if it needed
  // something that is gone. So trust nothing that `work` saw until this returns.
  void read(std::string_view run, Moment moment, Work work);
  // Runs `work` alone among writers and commits it, so it never conflicts and should be short. Returns
  // nothing if it wrote nothing. If it throws, nothing is written.
  std::optional<TxnId> write(std::string_view run, Work work);

  OpenTransaction begin(std::string_view run);
  // Throws `conflict` if it wrote, and something that it read has changed.
  std::optional<TxnId> commit(OpenTransaction open);
  // The same, with `last` run as by write() after the transaction's own writes.
  std::optional<TxnId> commit(OpenTransaction open, Work last);

  // Applies the run's retention now; or, with `before`, drops all that no read at or after it needs. Returns
  // how many versions of keys it removed. It takes as long as the run is large, in many small commits.
  std::uint64_t trim(std::string_view run, std::optional<TxnId> before = {});

  // Calls `wake` once, at the next commit of interest: on that writer's thread, so it must be quick and not
  // use the database. This session's next read sees every commit before this call, so watch, then read.
  Watch watch(const Interest& interest, std::function<void()> wake);

  // A hint that these keys are about to be used, in the run that was used last.
  void expect(Primitive primitive, std::span<const std::string_view> keys);

  // The newest commit that this session has made or looked at.
  TxnId seen() const { return seen_; }
  // The newest that it has made; 0 if there is none.
  TxnId last_commit() const { return last_commit_; }
  // Moves seen() to what a read would see now, which is back if the log has lost commits.
  void catch_up() { take_snapshot(); }

 private:
  class Reading;

  TxnManager& manager();
  void enter(Transaction& txn, std::string_view run);
  TxnId take_snapshot();
  void look_back(Transaction& txn, Moment moment, Work work);
  void call(const auto& work);
  void settle();
  void wait_for_large_commit();

  Database& database_;
  Pace pace_;
  RequestContext& context_;
  TxnId seen_ = 0;
  TxnId last_commit_ = 0;
  TxnId large_commit_ = 0;
  std::uint64_t last_branch_ = 0;
  // Tells the trimmer what a read that is under way needs.
  std::atomic<TxnId> reading_;
};

}  // namespace strata
