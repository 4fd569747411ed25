// The database without a server. It works in the current folder. Frozen: see check.hpp.
#include <future>

#include "core/changes.hpp"
#include "core/database.hpp"
#include "core/datum.hpp"
#include "core/documents.hpp"
#include "core/events.hpp"
#include "core/folder.hpp"
#include "core/forks.hpp"
#include "core/kv.hpp"
#include "core/metric.hpp"
#include "core/options.hpp"
#include "core/primitive.hpp"
#include "core/range_check.hpp"
#include "core/receipts.hpp"
#include "core/retention.hpp"
#include "core/runs.hpp"
#include "core/schemas.hpp"
#include "core/session.hpp"
#include "core/state.hpp"
#include "core/stream_query.hpp"
#include "core/traces.hpp"
#include "core/vectors.hpp"
#include "core/watch.hpp"
#include "model.hpp"

namespace {

DatabaseOptions options() {
  const SchemaCompiler integers = [](const SchemaSource& source, std::string_view /*type*/) {
    auto schema = std::make_shared<Schema>();
    schema->language = source.language;
    schema->root = &schema->add(Type{.kind = TypeKind::Int, .name = "int"});
    return std::shared_ptr<const Schema>(schema);
  };
  static_assert(Durability::Always != Durability::Interval);
  return {.folder = "data",
          .durability = Durability::Always,
          .memory = 64U << 20U,
          .limits = Limits{.key_bytes = 100,
                           .value_bytes = 1U << 20U,
                           .value_nesting = 16,
                           .commit_bytes = 4U << 20U,
                           .result_bytes = 4U << 20U,
                           .vector_dim = 8,
                           .page_items = 2000,
                           .search_hits = 50},
          .retention = Retention{.keep_last = {}, .keep_for_ms = {}},
          .clock = system_time,
          .on_background_failure = [](const std::exception&) { std::abort(); },
          .compile_schema = integers};
}

void use_kv(Transaction& txn) {
  const Version version =
      kv::set(txn, "a", 1, SetOptions{.if_version = 0, .ttl_ms = 600'000, .written_type = {}});
  CHECK(version.value == pending_version(txn) && kv::ttl(txn, "a") > 0);
  CHECK(kv::incr(txn, "b") == 1 && kv::incr(txn, "b", 2) == 3);
  const std::string_view keys[] = {"a", "missing"};
  CHECK(kv::get_many(txn, keys)[0] && !kv::get_many(txn, keys)[1]);
  const Page<Listed> page = kv::list(txn, PageQuery{.prefix = "", .after = {}, .limit = 1}, true);
  CHECK(page.next && page.items[0].key == "a" && page.items[0].entry.value->value() == Value(1));
  CHECK(kv::erase(txn, "b", WriteOptions{.if_version = {}, .written_type = {}}) && !kv::erase(txn, "b"));
}

void use_documents(Transaction& txn) {
  documents::set(txn, "d", "", Object{{"a", 1}});
  documents::merge(txn, "d", "$", Object{{"b", 2}});
  documents::patch(txn, "d", Array{Object{{"op", "add"}, {"path", "/c"}, {"value", 3}}}, {});
  CHECK(documents::erase(txn, "d", "/a") && !documents::erase(txn, "missing"));
  CHECK(documents::get(txn, "d")->value->value() == Value(Object{{"b", 2}, {"c", 3}}));
  CHECK(documents::get(txn, "d", "/b") && documents::list(txn, {}, false).items.size() == 1);
}

void use_state(Transaction& txn) {
  const Value one = 1;
  CHECK(state::set(txn, "s", one) == Version{VersionType::Counter, 1});
  CHECK(state::compare_and_set(txn, "s", &one, 2) && !state::compare_and_set(txn, "s", nullptr, 3, {}));
  CHECK(state::get(txn, "s") && state::list(txn, {}, true).items.size() == 1 &&
        !state::erase(txn, "missing"));
}

void use_streams(Transaction& txn) {
  for (const Sequence next : {1, 2}) CHECK(events::append(txn, "e", "t", Object{}).value == next);
  const RangeQuery query{.start = 1, .end = 2, .type = "t", .limit = 5, .reverse = true};
  CHECK(events::range(txn, "e", query).size() == 2 && events::length(txn, "e") == 2);
  const events::StreamInfo info = events::streams(txn, {}).items.at(0);
  CHECK(info.stream == "e" && info.first == 1 && info.last == 2);

  traces::record(txn, "t", Object{});
  traces::record(txn, "t", Object{}, 1, "");
  const traces::Node child = traces::tree(txn, 1).at(1);
  CHECK(child.parent == 1 && child.trace.version.value == 2);
  CHECK(traces::get(txn, 1) && traces::range(txn, query).size() == 2);
}

void use_vectors(Transaction& txn) {
  static_assert(kMetricNames[static_cast<int>(Metric::Cosine)] == "cosine" &&
                kMetricNames[static_cast<int>(Metric::Dot)] == "dot");
  vectors::create(txn, "v", 2, Metric::L2);
  vectors::create(txn, "dropped", 2);
  vectors::drop(txn, "dropped");
  const std::vector<float> point = vectors::components_of(Array{3, 4.0});
  vectors::set(txn, "v", "p", point, Object{{"m", 1}});
  CHECK(vectors::get(txn, "v", "p") && vectors::list(txn, "v", {}, true).items.size() == 1);
  CHECK(!vectors::erase(txn, "v", "missing"));
  const vectors::CollectionInfo info = vectors::collections(txn).at(0);
  CHECK(info.collection == "v" && info.dim == 2 && info.metric == Metric::L2 && info.count == 1);
  const float origin[] = {0, 0};
  const vectors::Hit hit =
      vectors::search(txn, "v",
                      vectors::Query{.vector = origin, .k = 1, .filter = nullptr, .exact = true, .ef = {}})
          .at(0);
  CHECK(hit.key == "p" && hit.distance == 5 && hit.metadata.value() == Value(Object{{"m", 1}}));
}

struct Sink final : DataSink {
  void write(const UserData& data) override {
    saw = data.value == Value(1) && data.primitive == Primitive::Kv && data.key == "a" &&
          data.written_type.empty();
  }
  bool saw = false;
};

void use_histories(Transaction& txn) {
  const HistoryQuery query{.before = {}, .limit = 5};
  const Versioned only = kv::history(txn, "a", query).at(0);
  CHECK(only.timestamp > 0 && only.version == kv::get(txn, "a")->version);
  CHECK(documents::history(txn, "d", query).size() == 1 && state::history(txn, "s", query).size() == 1);
  CHECK(vectors::history(txn, "v", "p", query).size() == 1 && state::get_at(txn, "s", 1));
  Sink sink;
  Transcript out;
  out.data_sink = &sink;
  const Datum& datum = *only.value;
  datum.write_to(out);
  CHECK(sink.saw);
}

void use_changes(Session& session, TxnId start) {
  const changes::Query query{.after = start,
                             .primitive = Primitive::Kv,
                             .prefix = "a",
                             .limit = 1,
                             .enough_bytes = 100,
                             .prefix_names_collections = false};
  Interest interest;
  session.read(kDefaultRun, [&](Transaction& txn) {
    const changes::Batch batch = changes::read(txn, query);
    const changes::Commit& commit = batch.commits.at(0);
    const changes::Change& change = commit.changes.at(0);
    CHECK(batch.cursor >= commit.version && commit.timestamp == change.entry.timestamp);
    CHECK(change.subject == Subject{.primitive = Primitive::Kv, .key = "a", .collection = {}});
    CHECK(to_object(change.subject) == Object{{"primitive", "kv"}, {"key", "a"}});
    CHECK(!events::interest(txn, "e").spaces.empty() && traces::interest(txn).whole_spaces.empty());
    interest = changes::interest(txn, query);
  });
  using enum Primitive;
  for (const Primitive each : {Event, Json, Kv, State, Trace, Vector})
    CHECK(primitive_named(name_of(each)) == each);

  bool woke = false;
  Watch first = session.watch(interest, [&] { woke = true; });
  const Watch watch(std::move(first));
  CHECK(interest.prefix == "a" && watch.quiet_through() >= start);
  session.write(kDefaultRun, [](Transaction& txn) { kv::incr(txn, "a"); });
  CHECK(woke);
}

void use_runs(Session& session) {
  std::string id;
  session.write("default", [&](Transaction& txn) {
    const runs::Info info = runs::create(txn, "parent", Object{{"m", 1}}, "");
    CHECK(info.created_at > 0 && !info.closed && info.metadata.value().find("m"));
    id = info.run_id;
  });
  session.write("default", [](Transaction& txn) { runs::fork(txn, "parent", {}, "fork"); });
  session.write("fork", [](Transaction& txn) { kv::set(txn, "k", 1); });
  session.read("fork", [&](Transaction& txn) {
    const runs::Description fork = runs::describe(txn, "fork");
    const runs::Origin& origin = *fork.origin;
    CHECK(fork.name == "fork" && origin.parent == id && origin.forked_at < fork.version);
    const std::string roots[] = {id};
    CHECK(runs::find_within(txn, "fork", roots) == fork.info.run_id && runs::is_current(txn, "fork"));
    CHECK(runs::list(txn, {}, {}, roots).items.size() == 2 && runs::list(txn, {}, 10).items.size() == 3);
    const forks::Difference difference = forks::diff(txn, "fork", {}, {}).items.at(0);
    const forks::Side& after = difference.after;
    CHECK(difference.subject.key == "k" && difference.before.index() == 0 &&
          std::get<Datum>(after).value() == Value(1));
  });
  static_assert(forks::OnConflict::Fail != forks::OnConflict::Parent);
  session.write("default",
                [](Transaction& txn) { CHECK(forks::merge(txn, "fork", forks::OnConflict::Fork)); });
  session.write("default", [](Transaction& txn) { CHECK(!forks::merge(txn, "fork")); });
  session.write("default", [](Transaction& txn) { runs::erase(txn, "fork"); });
  session.write("default", [](Transaction& txn) { runs::close(txn, "parent"); });
  session.read("default",
               [](Transaction& txn) { CHECK(runs::get(txn, "parent")->closed && !runs::get(txn, "fork")); });
}

void use_schemas(Session& session) {
  const auto write = [&](Work work) { session.write(kDefaultRun, work); };
  write([](Transaction& txn) {
    schemas::put(txn, "n", SchemaSource{.language = "c3", .source = "int", .options = {}});
  });
  write([](Transaction& txn) { schemas::bind(txn, Primitive::Kv, "n/", "n"); });
  write([](Transaction& txn) {
    CHECK(schemas::get(txn, "n")->language == "c3" && schemas::list(txn) == std::vector<std::string>{"n"});
    const schemas::TypeRef type = schemas::find_type(txn, "n");
    CHECK(schemas::binding_for(txn, Primitive::Kv, "n/1")->schema == type.schema);
    const std::shared_ptr<const Schema> schema = schemas::compiled(txn, type);
    CHECK(schemas::type_at(*schema->root, "") == schema->root);
    const std::string bytes = schemas::WrittenType{.encoding = "e", .type = type, .notes = "x"}.bytes();
    CHECK(schemas::WrittenType::from(bytes).type->expression == type.expression);
    CHECK(thrown<Error>([&] { schemas::require_unbound(txn, "n"); }).is(reason::schema_in_use));
    const schemas::Requirement requirement(txn, *schema->root);
    CHECK(thrown<Error>([&] { kv::set(txn, "free", "text"); }).is(reason::schema_mismatch));
  });
  write([](Transaction& txn) { schemas::unbind(txn, Primitive::Kv, "n/"); });
  write([](Transaction& txn) { CHECK(schemas::erase(txn, "n")); });
}

void use_transactions(Session& session) {
  const receipts::Ticket ticket{.key = "once", .fingerprint = "f", .scope = "", .owner = ""};
  OpenTransaction open = session.begin(kDefaultRun);
  std::size_t told = 0;
  open.bound_by([&](std::size_t bytes) { told = bytes; });
  open.step([](Transaction& txn) { kv::incr(txn, "a"); });
  CHECK(told > 0 && open.footprint() > 0);
  const TxnId before = open.snapshot();
  const auto version =
      session.commit(std::move(open), [&](Transaction& txn) { receipts::keep(txn, ticket, 7); });
  CHECK(version == session.last_commit() && !session.commit(session.begin(kDefaultRun)));
  session.write(kDefaultRun,
                [&](Transaction& txn) { CHECK(receipts::recall(txn, ticket)->value() == Value(7)); });

  const auto a_is = [](int number) {
    return [=](Transaction& txn) { CHECK(kv::get(txn, "a")->value->value() == Value(number)); };
  };
  session.read(kDefaultRun, Moment(At{.version = before}), a_is(2));
  session.read(kDefaultRun, AsOf{.time = system_time()}, a_is(3));
}

void use_trimming(Session& session) {
  CHECK(session.trim(kDefaultRun) == 0 && session.trim(kDefaultRun, session.seen()) > 0);
  session.write(kDefaultRun, [](Transaction& txn) {
    retention::set(txn, {.keep_last = 9});
    CHECK(retention::get(txn).keep_last == 9 && events::trim(txn, "e", 2) == 1 && traces::trim(txn, 2) == 1);
  });
  check_range(1, "n", 1);
  CHECK(thrown<Error>([] { check_range(3, "n", 1, 2); }).is(reason::out_of_range));
}

void use_database(Database& database) {
  static_assert(Session::Pace::Blocking != Session::Pace::Pipelined);
  Session session(database, Session::Pace::Pipelined);
  session.catch_up();
  const std::string_view keys[] = {"a"};
  session.expect(Primitive::Kv, keys);
  const TxnId version = *session.write(kDefaultRun, [](Transaction& txn) { kv::incr(txn, "a"); });
  std::promise<void> settled;
  database.try_settling_here();
  database.when_settled(version, [&] { settled.set_value(); });
  settled.get_future().wait();
  CHECK(database.durable() >= version && !database.loss() && !database.refusal() && !database.congested());
  CHECK(database.limits().key_bytes == 100);

  const DatabaseStats stats = database.stats();
  const Histogram& groups = stats.commits_in_group;
  CHECK(stats.version >= version && stats.log_groups > 0 && groups.sum >= stats.log_groups);
  CHECK(!stats.sync_micros.counts.empty() && stats.trimmed_versions > 0 && stats.disk_bytes > 0);
  CHECK(stats.cache_bytes > 0 && stats.cache_hits > 0 && stats.cache_misses > 0);
  // These depend on how far work in the background has come.
  static_assert(std::is_same_v<std::uint64_t, decltype(stats.unindexed_bytes + stats.vector_index_backlog +
                                                       stats.vector_index_bytes + stats.trimmed_bytes +
                                                       stats.trim_compactions)>);

  const TxnId saved = database.back_up("backup");
  const FolderReport report = verify_folder("backup");
  CHECK(report.version == saved && report.records > 0 && !report.is_torn);
  CHECK(restore_folder("backup", "restored").version == saved);
}

}  // namespace

int main() {
  use_model();
  Database database(options());
  Session session(database);
  const TxnId start = database.durable();
  for (const auto use : {use_kv, use_documents, use_state, use_streams, use_vectors})
    session.write(kDefaultRun, use);
  session.read(kDefaultRun, &use_histories);
  use_changes(session, start);
  use_runs(session);
  use_schemas(session);
  use_transactions(session);
  use_trimming(session);
  use_database(database);
  std::puts("done");
}
