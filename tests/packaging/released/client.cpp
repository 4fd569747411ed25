// The client. Its argument is the URL of an empty server. Frozen: see check.hpp.
#include "client/client.hpp"
#include "client/errors.hpp"
#include "client/handle.hpp"
#include "client/items.hpp"
#include "model.hpp"

namespace {

template <class Class, ErrorCode Code>
constexpr bool kIsFor = std::is_same_v<Class, ErrorWithCode<Code>> && std::is_base_of_v<Error, Class>;

static_assert(kIsFor<NotFoundError, ErrorCode::NotFound>);
static_assert(kIsFor<WrongTypeError, ErrorCode::WrongType>);
static_assert(kIsFor<InvalidKeyError, ErrorCode::InvalidKey>);
static_assert(kIsFor<InvalidPathError, ErrorCode::InvalidPath>);
static_assert(kIsFor<HistoryTrimmedError, ErrorCode::HistoryTrimmed>);
static_assert(kIsFor<ConstraintViolationError, ErrorCode::ConstraintViolation>);
static_assert(kIsFor<SerializationError, ErrorCode::SerializationError>);
static_assert(kIsFor<StorageError, ErrorCode::StorageError>);
static_assert(kIsFor<InternalError, ErrorCode::InternalError>);

void use_failures(const Handle& db) {
  CHECK(thrown<NotFoundError>([&] { db.call("no.such_op"); }).is(reason::unknown_op));
  CHECK(WrongTypeError("why", Object{}).code() == ErrorCode::WrongType);
  using Cause = ConnectionError::Cause;
  for (const Cause cause : {Cause::Network, Cause::Tls, Cause::Timeout, Cause::Cancelled}) {
    CHECK(ConnectionError("why", true, cause).cause() == cause);
  }
  const ConnectionError error("why", false);
  CHECK(!error.outcome_unknown() &&
        static_cast<const std::runtime_error&>(error).what() == std::string("why"));
}

void use_calls(const Handle& db) {
  const Handle::Call calls[] = {{.op = "kv.set", .params = {{"key", "a"}, {"value", 1}}}, {"kv.get", {}}};
  const std::vector<Handle::Outcome> outcomes = db.pipeline(calls);
  CHECK(std::holds_alternative<Value>(outcomes[0]) && std::get<Error>(outcomes[1]).is(reason::missing_param));
  const Handle::Versioned first = *db.getv("kv", "a");
  CHECK(first.value == Value(1) && first.timestamp > 0 && !Handle::Versioned::from(nullptr));

  CHECK(db.transact([](const Handle& txn) { return txn.call("kv.incr", {{"key", "a"}}); }) == Value(2));
  db.transact([](const Handle& txn) { txn.call("kv.incr", {{"key", "b"}}); }, {});
  CHECK(db.at(first.version).get("kv", "a") == Value(1) && !db.at(first.version.value).get("kv", "b", {}));
  CHECK(db.fork({{"name", "f"}}).get("kv", "a") == Value(2) && db.run("f").run_id() == "f");

  Items keys = db.items("kv.list", {{"limit", 1}});
  Items::Iterator key = keys.begin();
  CHECK(*(*key).find("key") == Value("a") && ++key != Items::end());
  key++;
  CHECK(key == keys.end());
  const std::stop_source stop;
  CHECK(db.at(first.version).changes({}, stop.get_token()).next()->find("changes"));
}

}  // namespace

int main(int /*count*/, char** arguments) {
  static_assert(std::is_default_constructible_v<Client> && std::input_iterator<Items::Iterator>);
  use_model();
  const Client client(Client::Options{.url = arguments[1],
                                      .token = "",
                                      .timeout = std::chrono::seconds(60),
                                      .tls_ca = "",
                                      .retries = 1,
                                      .conflict_retries = 1});
  use_failures(client);
  use_calls(client);
  client.cancel();
  std::puts("done");
}
