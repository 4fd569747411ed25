// An op is declared once, as a row. Validation, routing, system.help, the CLI's commands and the reference
// page all come from it. A handler knows no encoding and no front end.
#pragma once

#include <chrono>
#include <functional>

#include "core/model/value_writer.hpp"
#include "core/receipts.hpp"
#include "core/session.hpp"
#include "core/stream_query.hpp"
#include "protocol/encoding.hpp"
#include "server/api/params.hpp"
#include "server/api/permission.hpp"

namespace strata::server {

// How a request's data, and its reply's, are spelled.
struct Encodings {
  const protocol::Encoding& request;
  const protocol::Encoding& reply;
  std::size_t max_bytes = 0;
  // The result is to be kept for a repeat, which may ask for any encoding.
  bool for_receipt = false;
};

struct Caller;
struct Service;

// An empty result's offer to be tried again when something has been committed.
struct WaitOffer {
  Interest interest;
  std::chrono::milliseconds timeout;
  // If set, a TxnId parameter that may be moved past commits of no interest, to spare reading them.
  std::string_view cursor_param;
  // For a range: how far it has searched its stream.
  Sequence searched_through = 0;
};

// What one try of a request that may wait takes over from the last, and leaves for the next.
struct Wait {
  Sequence searched_through = 0;
  std::optional<WaitOffer> offer;
};

struct Call {
  Service& service;
  Caller& caller;
  const Encodings& encodings;
  const Params& params;
  // Takes exactly one value: the result.
  ValueWriter& out;
  // Null for an op of Scope::Server.
  Transaction* transaction = nullptr;

  // Set for an op of Scope::Server that was given an idempotency_key. For the others, dispatch sees to it.
  const receipts::Ticket* ticket = nullptr;
  // Null where the snapshot is fixed, so that waiting would change nothing.
  Wait* wait = nullptr;

  Transaction& txn() const { return *transaction; }
  void offer_wait(WaitOffer offer) const {
    if (wait) wait->offer = std::move(offer);
  }
};

// What an op runs in.
enum class Scope : std::uint8_t {
  // The transaction that `txn` names, or else one of its own in the run that `run_id` names.
  Data,
  // A transaction of its own, in the run that `run_id` names.
  Run,
  // A transaction of its own; `run_id` is what it works on.
  Catalogue,
  // No transaction.
  Server,
};

// What one request asks of the server.
struct Demand {
  bool writes = false;
  // Whether it may take long enough to hold up other connections.
  bool slow = false;
  // Whether its reply could reveal a commit, and so must share that commit's fate.
  bool uses_data = true;
};

inline constexpr Demand kNoData{.uses_data = false};
inline constexpr Demand kQuickRead{};
inline constexpr Demand kSlowRead{.slow = true};
inline constexpr Demand kQuickWrite{.writes = true};
inline constexpr Demand kSlowWrite{.writes = true, .slow = true};

using Handler = std::function<void(const Call&)>;

struct Op {
  std::string_view name;
  std::string_view summary;
  Scope scope = Scope::Data;
  Demand demand;
  Permission needs;
  // Its own. The table adds those that all ops of its scope take.
  std::vector<protocol::ParamSpec> params;
  protocol::ResultShape shape = protocol::ResultShape::Nothing;
  std::string_view result;
  Handler handler;
  std::string_view versioned_twin;
  // Set where the demand depends on the parameters, which have not been checked yet.
  Demand (*demand_of)(const Object& params) = nullptr;
  // Whether `at` may be a Counter, which is then left to the handler.
  bool reads_at_counter = false;
};

// The one op that needs no token, since it gives one.
inline constexpr std::string_view kHelloOp = "connection.hello";
// The op behind GET /v1/changes.
inline constexpr std::string_view kFeedOp = "changes.read";

// The rows of each family.
using Ops = std::vector<Op>;
Ops kv_ops();
Ops document_ops();
Ops state_ops();
Ops event_ops();
Ops trace_ops();
Ops vector_ops();
Ops transaction_ops();
Ops run_ops();
Ops export_ops();
Ops history_ops();
Ops change_ops();
Ops schema_ops();
Ops system_ops();
Ops cluster_ops();
// For other nodes alone, and in no list.
Ops peer_ops();

}  // namespace strata::server
