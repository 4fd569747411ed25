// The pages of run.export in one transaction. It owns the current one, and the Client must outlive it. Main
// thread only.
#pragma once

#include "client/cli/transfer/stop_request.hpp"
#include "client/cli/transfer/undo.hpp"

namespace strata::cli {

class Pages {
 public:
  Pages(Client& client, const Value& txn, bool count_only = false)
      : client_(client), params_{{"txn", txn}, {"count_only", count_only}} {}

  // Fetches the next page. False after the last.
  bool advance() {
    StopRequest::check();
    if (!page_.is_null() && params_["after"].is_null()) return false;
    page_ = client_.call("run.export", params_);
    params_["after"] = member_of(page_, "next");
    return true;
  }

  Array& items() { return page_.as<Object>()["items"].as<Array>(); }
  std::int64_t count() const { return member_of(page_, "count").as<std::int64_t>(); }

 private:
  Client& client_;
  Object params_;
  Value page_;
};

}  // namespace strata::cli
