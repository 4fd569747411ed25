// GET /v1/changes: changes.read over and over, with each commit as one server-sent event. Batches are small,
// so a reader that stalls holds little.
#pragma once

#include "server/pipeline/reply_stream.hpp"
#include "server/service/service.hpp"

namespace strata::server {

struct FeedRequest {
  std::vector<std::pair<std::string, std::string>> query;
  std::string last_event_id;
  // Set if it was let in by a ticket.
  std::optional<FeedScope> scope;
};

// `style` is that of the response.
std::unique_ptr<ReplyStream> event_stream(FeedRequest feed, Service& service, const ReplyStyle& style);

}  // namespace strata::server
