// What the server answers over HTTP: one row for each path. Free of state.
#pragma once

#include <absl/functional/function_ref.h>

#include "server/pipeline/request.hpp"
#include "server/service/service.hpp"

namespace strata::server::http {

// One request, as its route sees it.
struct Exchange {
  Service& service;
  Caller& caller;
  // What the pipeline will be given.
  Message& message;
};

// A request's line and headers. Trailers never show here.
struct RequestHead {
  std::string_view query;
  // Empty if there is none of that name.
  absl::FunctionRef<std::string_view(std::string_view name)> header;
};

struct Response {
  std::string_view content_type;
  std::string body;
  // Whole lines.
  std::string_view extra_headers;
};

struct Route {
  // A row for GET that has `respond` answers HEAD too.
  std::string_view method;
  // Empty for any path.
  std::string_view path;
  // Whether it is served without TLS where the server demands that.
  bool allows_plain = false;
  // Whether its body is an envelope for the pipeline. Any other body must be small, and is dropped.
  bool takes_envelope = false;
  // Called before the body is read; null lets everyone in. It throws Error to refuse, and may give the
  // message a stream.
  void (*admit)(const Exchange& exchange, const RequestHead& head) = nullptr;
  // Set for a route that the front end answers itself, on the network thread. It may throw Error.
  Response (*respond)(const Exchange& exchange) = nullptr;
};

// Null if there is none. A preflight has a route only `from_allowed_origin`.
const Route* find_route(std::string_view method, std::string_view path, bool from_allowed_origin);
// Takes the caller's token from the Authorization header. Throws `unauthenticated`.
void admit_by_token(const Exchange& exchange, const RequestHead& head);

}  // namespace strata::server::http
