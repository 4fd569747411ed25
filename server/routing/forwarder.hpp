// The requests that one connection has forwarded, and its links to the writers of shards. All that are in
// flight at one time go to one writer, so their replies come in order. One thread at a time.
#pragma once

#include <deque>

#include "server/peers/cluster.hpp"
#include "server/reply/framing.hpp"

namespace strata::server {

class Forwarder {
 public:
  struct Forwarded {
    std::string id;
    ReplyStyle style;
    bool writes = false;
    bool waits = false;
    // It is a read for a ReplyStream, and not the client's own request.
    bool is_for_stream = false;
    std::size_t bytes = 0;
  };
  struct Answered {
    Forwarded forwarded;
    // Of the reply; empty if there is to be none, which `loss` explains.
    std::string frame;
    std::optional<Error> loss;
  };

  Forwarder(Cluster& cluster, const std::function<void()>& wake) : cluster_(cluster), wake_(wake) {}

  bool empty() const { return pending_.empty(); }
  bool is_full() const;
  Forwarded& oldest() { return pending_.front(); }
  std::size_t held() const { return link_ ? link_->unsent_bytes() + link_->untaken_bytes() : 0; }

  // Returns whether send() now goes to the shard's writer. If not, `obstacle` may be set to why.
  bool reach(const cluster::View& view, const std::string& shard, std::optional<Error>& obstacle);
  void send(Forwarded forwarded, const wire::RequestHead& head, std::string_view envelope);
  void flush();
  // The oldest, once it has been answered or never will be. A draining connection gives up on one that waits.
  std::optional<Answered> take_reply(bool is_draining);

 private:
  using Clock = std::chrono::steady_clock;
  struct ToWriter {
    cluster::Revision term = 0;
    std::unique_ptr<PeerLink> link;
    Clock::time_point dialled;
  };

  std::optional<std::string> why_lost(PeerLink::State state, bool is_draining);
  bool is_out_of_reach(const cluster::View& view);
  void note_heard();

  Cluster& cluster_;
  const std::function<void()>& wake_;
  std::map<std::string, ToWriter> writers_;
  // Those of the last reach() that succeeded. The link is null once what is in flight has been given up.
  std::string shard_;
  PeerLink* link_ = nullptr;
  std::string loss_;
  // When the writer last showed that it can be reached; and a new link that is to show it again.
  Clock::time_point heard_;
  std::unique_ptr<PeerLink> probe_;
  Clock::time_point probed_;
  std::deque<Forwarded> pending_;
  std::size_t bytes_ = 0;
};

}  // namespace strata::server
