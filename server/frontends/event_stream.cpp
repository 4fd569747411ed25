#include "server/frontends/event_stream.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "server/api/common_params.hpp"
#include "server/frontends/http_rules.hpp"
#include "server/ops/changes.hpp"
#include "server/ops/registry.hpp"

namespace strata::server {
namespace {

constexpr std::int64_t kCommitsInABatch = 100;
constexpr std::size_t kBatchBytes = 64U << 10U;
// For when memory is wanted. With the head and a slice behind it, it is still not counted.
constexpr std::size_t kSmallBatchBytes = kUncounted / 4;
constexpr std::string_view kComment = ":\n\n";
// Proxies must neither gather the events nor compress them. The second header is nginx's.
constexpr std::string_view kStreamHeaders =
    "Cache-Control: no-store, no-transform\r\nX-Accel-Buffering: no\r\n";

// Text that is no number stays a String, for the op to refuse.
Value typed(std::string_view name, const std::string& text) {
  const auto& params = require_op(kFeedOp).spec.params;
  const auto param = std::ranges::find(params, name, &protocol::ParamSpec::name);
  if (param == params.end() || param->type == protocol::ParamType::String) return text;
  std::int64_t number = 0;
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), number);
  return failure == std::errc() && end == text.data() + text.size() ? Value(number) : Value(text);
}

std::int64_t id_of(const Value& commit) { return commit.find("version")->find("value")->as<std::int64_t>(); }

// Nothing if memory is short.
std::optional<std::string> event_of(const Value& commit) try {
  std::string event = fmt::format("id: {}\ndata: ", id_of(commit));
  protocol::json().writer(event, event.max_size())->value(commit);
  event += "\n\n";
  return event;
} catch (const GrowthRefused& refusal) {
  if (!refusal.is(reason::overloaded)) throw;
  return std::nullopt;
}

void end_event(std::string& out, std::size_t /*start*/, const ReplyStyle& /*style*/, const Error* /*error*/) {
  out += "\n\n";
}

constexpr ReplyFraming kErrorEvent{"event: error\ndata: ", end_event};

class EventStream final : public ReplyStream {
 public:
  EventStream(FeedRequest feed, Service& service, const ReplyStyle& style)
      : feed_(std::move(feed)),
        style_(style),
        shared_(service.shared_events),
        max_page_items_(static_cast<std::int64_t>(service.settings.max_page_items)),
        max_commits_(std::min(kCommitsInABatch, max_page_items_)) {}

  void start(protocol::DecodedRequest& request) override;
  bool has_begun() const override { return has_begun_; }
  ReplyStyle style_of_failure() const override { return {.framing = &kErrorEvent, .last = true}; }

  void send(const Value& result, protocol::DecodedRequest& request, std::string& out) override;
  void postpone(protocol::DecodedRequest& request, std::string& out) override;
  std::optional<Clock::time_point> resumes_at() const override {
    return resumes_at_ && Clock::now() < *resumes_at_ ? resumes_at_ : std::nullopt;
  }

  const Claim* unfinished_part() const override { return unfinished_ ? &unfinished_->claim() : nullptr; }
  void send_slice(std::string& out) override;
  void probe(std::string& out) override { out += kComment; }

 private:
  static constexpr std::chrono::seconds kPause{1};

  void begin(std::string& out);
  void pause() { resumes_at_ = Clock::now() + kPause; }
  std::size_t batch_bytes() const;
  // Returns how many it took.
  std::size_t send_commits(const Array& commits, std::string& out);
  void send_position(std::int64_t cursor, std::string& out);

  FeedRequest feed_;
  ReplyStyle style_;
  SharedEvents& shared_;
  std::int64_t max_page_items_;
  std::int64_t max_commits_;
  // Only a read by name refuses the cursor of an earlier run of that name, but a ticket opens one run alone.
  // So with a ticket the first read is by name, its result is dropped, and the rest are by this id.
  std::string id_after_check_;
  bool has_begun_ = false;
  std::optional<std::int64_t> last_id_;
  std::shared_ptr<const SharedEvents::Event> unfinished_;
  std::size_t sent_of_unfinished_ = 0;
  std::optional<Clock::time_point> resumes_at_;
};

void EventStream::start(protocol::DecodedRequest& request) {
  const FeedRequest feed = std::exchange(feed_, {});
  request.op = kFeedOp;
  Object query;
  for (const auto& [name, text] : feed.query) query[name] = typed(name, text);
  if (feed.scope) feed.scope->confine(query);
  Arguments& arguments = request.arguments;
  arguments.assign(std::move(query));
  if (!feed.last_event_id.empty()) arguments.set(kFeedAfter, typed(kFeedAfter.spec.name, feed.last_event_id));
  if (feed.scope && !feed.scope->run_name.empty() && arguments.find(kFeedAfter)) {
    arguments.set(kRunId, feed.scope->run_name);
    id_after_check_ = feed.scope->run_id;
  }
  if (const Argument* limit = arguments.find(kFeedLimit)) {
    const auto* given = limit->value().get_if<std::int64_t>();
    // The op refuses such a one.
    if (!given || *given < 1 || *given > max_page_items_) return;
    max_commits_ = *given;
  }
  // It grows while the commits turn out to be small.
  arguments.set(kFeedLimit, 1);
}

void EventStream::send(const Value& result, protocol::DecodedRequest& request, std::string& out) {
  if (!id_after_check_.empty()) return request.arguments.set(kRunId, std::exchange(id_after_check_, {}));
  begin(out);
  const auto& commits = result.find("commits")->as<Array>();
  const std::int64_t cursor = result.find("cursor")->as<std::int64_t>();
  if (commits.empty()) send_position(cursor, out);
  const std::size_t start = out.size();
  const auto sent = static_cast<std::int64_t>(send_commits(commits, out));

  Arguments& arguments = request.arguments;
  if (sent < std::ssize(commits)) {
    if (sent > 0) arguments.set(kFeedAfter, id_of(commits[sent - 1]));
    arguments.set(kFeedLimit, std::max<std::int64_t>(sent, 1));
    return;
  }
  arguments.set(kFeedAfter, cursor);
  if (arguments.find(kFeedLimit)->value() == Value(sent) && 2 * (out.size() - start) <= batch_bytes())
    arguments.set(kFeedLimit, std::min(2 * sent, max_commits_));
}

void EventStream::postpone(protocol::DecodedRequest& request, std::string& out) {
  begin(out);
  request.arguments.set(kFeedLimit, 1);
  pause();
}

void EventStream::begin(std::string& out) {
  if (std::exchange(has_begun_, true)) return;
  out += http::head_of({.content_type = "text/event-stream", .extra_headers = kStreamHeaders}, style_);
}

std::size_t EventStream::batch_bytes() const {
  return shared_.budget().is_busy() ? kSmallBatchBytes : kBatchBytes;
}

std::size_t EventStream::send_commits(const Array& commits, std::string& out) {
  const std::size_t most = batch_bytes();
  const std::size_t end = out.size() + most;
  std::size_t sent = 0;
  for (; sent < commits.size() && !unfinished_; last_id_ = id_of(commits[sent++])) {
    std::optional<std::string> event = event_of(commits[sent]);
    if (event && event->size() <= most) {
      if (out.size() + event->size() > end) break;
      out += *event;
      continue;
    }
    if (event) unfinished_ = shared_.share(std::move(*event));
    if (!unfinished_) {
      pause();
      break;
    }
  }
  // Its start is held back with this read, until the commit is durable.
  if (unfinished_) send_slice(out);
  return sent;
}

void EventStream::send_slice(std::string& out) {
  const std::string_view slice = unfinished_->text().substr(sent_of_unfinished_, batch_bytes());
  out += slice;
  sent_of_unfinished_ += slice.size();
  if (sent_of_unfinished_ < unfinished_->text().size()) return;
  unfinished_.reset();
  sent_of_unfinished_ = 0;
}

// An id with no data is no event, but it is where an EventSource resumes.
void EventStream::send_position(std::int64_t cursor, std::string& out) {
  out +=
      std::exchange(last_id_, cursor) == cursor ? std::string(kComment) : fmt::format("id: {}\n\n", cursor);
}

}  // namespace

std::unique_ptr<ReplyStream> event_stream(FeedRequest feed, Service& service, const ReplyStyle& style) {
  return std::make_unique<EventStream>(std::move(feed), service, style);
}

}  // namespace strata::server
