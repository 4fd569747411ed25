#include "server/routing/forwarder.hpp"

namespace strata::server {
namespace {

constexpr std::size_t kMaxForwarded = 4096;
constexpr std::size_t kMaxBytesInFlight = 1U << 20U;
constexpr std::chrono::milliseconds kDialAgainAfter{50};
constexpr std::chrono::seconds kProbeAfter{1};
constexpr std::chrono::seconds kProbeAWaitAfter{20};

}  // namespace

bool Forwarder::is_full() const { return pending_.size() >= kMaxForwarded || bytes_ >= kMaxBytesInFlight; }

bool Forwarder::reach(const cluster::View& view, const std::string& shard, std::optional<Error>& obstacle) {
  const cluster::View::Shard now = view.shard(shard);
  if (!empty()) {
    return link_ && shard == shard_ && writers_[shard].term == now.term &&
           link_->state() == PeerLink::State::Open;
  }
  link_ = nullptr;
  // This node may have won, and still be catching up.
  if (now.writer.empty() || now.writer == cluster_.address()) {
    obstacle = has_no_writer(shard);
    return false;
  }
  ToWriter& writer = writers_[shard];
  const bool is_broken = !writer.link || writer.link->state() == PeerLink::State::Broken;
  if (writer.link && is_broken)
    obstacle = Error(reason::unavailable, "cannot reach the writer at " + writer.link->failure());
  if (writer.term != now.term || !writer.link ||
      (is_broken && Clock::now() >= writer.dialled + kDialAgainAfter))
    writer = {now.term, cluster_.link_to_writer(view, shard, wake_), Clock::now()};
  if (writer.link->state() != PeerLink::State::Open) {
    if (!obstacle) obstacle = wire::no_answer("the writer at " + now.writer + " does not answer", false);
    return false;
  }
  shard_ = shard;
  link_ = writer.link.get();
  return true;
}

void Forwarder::send(Forwarded forwarded, const wire::RequestHead& head, std::string_view envelope) {
  if (empty()) note_heard();
  link_->send(head, envelope);
  bytes_ += forwarded.bytes = envelope.size();
  pending_.push_back(std::move(forwarded));
}

void Forwarder::flush() {
  if (link_) link_->flush();
}

std::optional<Forwarder::Answered> Forwarder::take_reply(bool is_draining) {
  if (empty()) return std::nullopt;
  std::optional<std::string> frame;
  if (link_) {
    // Asked first, since replies may come just before the end.
    const PeerLink::State state = link_->state();
    frame = link_->take_reply();
    if (frame) note_heard();
    if (!frame) {
      const std::optional<std::string> why = why_lost(state, is_draining);
      if (!why) return std::nullopt;
      loss_ = *why;
      link_ = nullptr;
      writers_.erase(shard_);
    }
  }
  Answered answered{std::move(pending_.front()), std::move(frame).value_or("")};
  pending_.pop_front();
  bytes_ -= answered.forwarded.bytes;
  if (!link_) answered.loss = wire::no_answer(loss_, answered.forwarded.writes);
  return answered;
}

// A writer that hangs, or whose machine is gone, leaves the link open. Its lease tells.
std::optional<std::string> Forwarder::why_lost(PeerLink::State state, bool is_draining) {
  if (state == PeerLink::State::Broken) return "lost the writer at " + link_->failure();
  const std::shared_ptr<const cluster::View> view = cluster_.node().membership().view();
  if (view->is_stale()) return "this node lost touch with etcd before the writer answered";
  if (view->shard(shard_).term != writers_.at(shard_).term)
    return "the writer was deposed before it answered";
  if (is_draining && pending_.front().waits) return "this node is stopping";
  if (is_out_of_reach(*view)) return "the writer cannot be reached any more";
  return std::nullopt;
}

// The way to it may fail while both still reach etcd. A request may rightly take long, but a ping may not.
bool Forwarder::is_out_of_reach(const cluster::View& view) {
  const Clock::time_point now = Clock::now();
  // A refusal is an answer too: one that is stopping still finishes what it has.
  if (probe_ && probe_->state() != PeerLink::State::Connecting) note_heard();
  if (!probe_ && now - heard_ >= (pending_.front().waits ? kProbeAWaitAfter : kProbeAfter)) {
    probe_ = cluster_.link_to_writer(view, shard_, [] {});
    probed_ = now;
  }
  return probe_ && now - probed_ >= cluster_.timeout();
}

void Forwarder::note_heard() {
  heard_ = Clock::now();
  probe_.reset();
}

}  // namespace strata::server
