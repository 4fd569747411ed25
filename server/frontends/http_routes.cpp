#include "server/frontends/http_routes.hpp"

#include "server/frontends/event_stream.hpp"
#include "server/frontends/http_rules.hpp"
#include "server/metrics/prometheus.hpp"
#include "server/ops/registry.hpp"

namespace strata::server::http {
namespace {

void admit_to_feed(const Exchange& exchange, const RequestHead& head) {
  FeedRequest feed{.last_event_id = std::string(head.header("Last-Event-ID"))};
  std::optional<std::string> ticket;
  for (auto& field : parse_query(head.query)) {
    if (field.first == "ticket") {
      ticket = std::move(field.second);
    } else {
      feed.query.push_back(std::move(field));
    }
  }
  if (ticket) {
    FeedTickets::Redeemed redeemed = exchange.service.feed_tickets.redeem(*ticket);
    exchange.caller.auth.adopt(std::move(redeemed.grant));
    feed.scope = std::move(redeemed.scope);
  } else {
    admit_by_token(exchange, head);
  }
  exchange.message.style.last = true;
  exchange.message.stream = event_stream(std::move(feed), exchange.service, exchange.message.style);
}

void admit_to_metrics(const Exchange& exchange, const RequestHead& head) {
  admit_by_token(exchange, head);
  if (exchange.caller.auth.require().is_confined())
    throw Error(reason::forbidden, "/metrics is about the whole server, and this token is confined");
}

Response show_metrics(const Exchange& exchange) {
  return {kMetricsMediaType, metrics_page(exchange.service, op_table())};
}

Response say_ok(const Exchange& /*exchange*/) { return {"text/plain", "ok\n"}; }

Response say_if_ready(const Exchange& exchange) {
  if (const std::optional<Error> why = exchange.service.unreadiness()) throw Error(*why);
  return say_ok(exchange);
}

Response allow_cross_origin(const Exchange& exchange) {
  Response response = say_ok(exchange);
  response.extra_headers =
      "Access-Control-Allow-Methods: GET, POST\r\n"
      "Access-Control-Allow-Headers: Authorization, Content-Type, Accept, Last-Event-ID\r\n";
  return response;
}

constexpr std::array kRoutes{
    Route{.method = "POST", .path = "/v1/rpc", .takes_envelope = true, .admit = admit_by_token},
    Route{.method = "POST", .path = "/", .takes_envelope = true, .admit = admit_by_token},
    Route{.method = "GET", .path = "/v1/changes", .admit = admit_to_feed},
    Route{.method = "GET", .path = "/healthz", .allows_plain = true, .respond = say_ok},
    Route{.method = "GET", .path = "/readyz", .allows_plain = true, .respond = say_if_ready},
    Route{.method = "GET", .path = "/metrics", .admit = admit_to_metrics, .respond = show_metrics},
    Route{.method = "OPTIONS", .respond = allow_cross_origin},
};

}  // namespace

const Route* find_route(std::string_view method, std::string_view path, bool from_allowed_origin) {
  if (method == "OPTIONS" && !from_allowed_origin) return nullptr;
  for (const Route& route : kRoutes) {
    const bool is_head = method == "HEAD" && route.method == "GET" && route.respond;
    if ((route.method == method || is_head) && (route.path.empty() || route.path == path)) return &route;
  }
  return nullptr;
}

void admit_by_token(const Exchange& exchange, const RequestHead& head) {
  exchange.caller.auth.show(bearer_token(head.header("Authorization")));
}

}  // namespace strata::server::http
