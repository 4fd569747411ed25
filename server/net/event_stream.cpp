#include "server/net/event_stream.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "server/net/http_rules.hpp"
#include "server/ops/table.hpp"

namespace strata::server {
namespace {

constexpr std::int64_t kCommitsInABatch = 100;

// Text that is no number stays a String, for the op to refuse.
Value typed(std::string_view name, std::string text) {
  const auto& params = require_op(kFeedOp).spec.params;
  const auto param = std::ranges::find(params, name, &protocol::ParamSpec::name);
  if (param == params.end() || param->type == protocol::ParamType::String) return text;
  std::int64_t number = 0;
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), number);
  return failure == std::errc() && end == text.data() + text.size() ? Value(number) : Value(std::move(text));
}

}  // namespace

EventStream::EventStream(const FeedRequest& feed, std::size_t page_items, protocol::Request& request) {
  request.op = kFeedOp;
  request.params["limit"] = std::min<std::int64_t>(kCommitsInABatch, static_cast<std::int64_t>(page_items));
  for (auto& [name, text] : http::parse_query(feed.query))
    request.params[name] = typed(name, std::move(text));
  if (!feed.last_event_id.empty()) request.params["after"] = typed("after", feed.last_event_id);
}

void EventStream::send(const Value& result, const ReplyStyle& style, protocol::Request& request,
                       std::string& out) {
  const auto& commits = result.find("commits")->as<Array>();
  if (!std::exchange(has_begun_, true)) {
    out += http::head_of(
        {.content_type = "text/event-stream", .extra_headers = "Cache-Control: no-store\r\n"}, style);
  } else if (commits.empty()) {
    out += ":\n\n";
  }
  for (const Value& commit : commits) {
    out += fmt::format("id: {}\ndata: {}\n\n", commit.find("version")->find("value")->as<std::int64_t>(),
                       protocol::json().encode(commit));
  }
  request.params["after"] = *result.find("cursor");
}

void EventStream::send_error(const Error& error, std::string& out) {
  out += "event: error\ndata: ";
  protocol::write_failure(*protocol::json().writer(out, out.max_size()), "", error);
  out += "\n\n";
}

}  // namespace strata::server
