// One caller's work on a Database, in order. One thread at a time; a program may have many sessions.
//
//     Session session(database);
//     session.write("default", [](Transaction& txn) { kv::incr(txn, "visits"); });
#pragma once

#include <concepts>
#include <memory>
#include <optional>
#include <string_view>

#include "core/database.hpp"

namespace strata {

// The name of the run that every database starts with.
inline constexpr std::string_view kDefaultRun = "default";

// What the functions of the primitives work on. It is opaque.
class Transaction;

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

 private:
  friend class Session;
  explicit OpenTransaction(std::unique_ptr<Transaction> txn);

  std::unique_ptr<Transaction> txn_;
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

  explicit Session(Database& database, Pace pace = Pace::Blocking) : database_(database), pace_(pace) {}

  // `run` is an id or a name. Reads one snapshot, which has every acknowledged commit and this session's own.
  void read(std::string_view run, Work work);
  // Runs `work` alone among writers and commits it, so it never conflicts and should be short. Returns
  // nothing if it wrote nothing. If it throws, nothing is written.
  std::optional<TxnId> write(std::string_view run, Work work);

  OpenTransaction begin(std::string_view run);
  // Throws `conflict` if it wrote, and something that it read has changed.
  std::optional<TxnId> commit(OpenTransaction open);

  // The newest commit that this session has made or looked at.
  TxnId seen() const { return seen_; }

 private:
  TxnId take_snapshot();
  void call(const auto& work);
  void settle();

  Database& database_;
  Pace pace_;
  TxnId seen_ = 0;
};

}  // namespace strata
