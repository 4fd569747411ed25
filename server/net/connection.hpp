// One socket and its ClientStream. It belongs to one network thread, and lives until it is closed and
// nothing that it waits for can still call it.
//
// It waits for the socket to be ready and then reads or writes without blocking, so the kernel never holds a
// buffer of ours: an idle connection needs none, and a worker can have the whole ClientStream to itself.
#pragma once

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/steady_timer.hpp>

#include "server/frontends/client_stream.hpp"
#include "server/net/loop.hpp"
#include "server/net/socket.hpp"

namespace strata::server {

// The threads for requests that may take long.
struct Workers {
  asio::io_context io;
  std::size_t threads = 0;
  // Running or queued.
  std::atomic<std::size_t> jobs = 0;
};

class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(Socket socket, Loop& loop, Workers& workers, Service& service);
  ~Connection();

  void start();
  // The Loop takes all the connections of a round through each of these three, and then pump().
  void take_in(Readiness readiness);
  void answer();
  void on_settled();
  // Does whatever can be done now, and arranges to be called again.
  void pump();

  bool has_only_replies_left() const { return !with_worker_ && !readable_ && stream_.is_idle(); }

  // Closes once all that has arrived is answered.
  void drain();
  void close();
  // Has a request that waits look at its token again.
  void recheck_token() { pump(); }
  // For housekeeping: drops a client that is idle or stalled.
  void review();

 private:
  using Clock = std::chrono::steady_clock;

  // Takes a step, unless the connection is closed or a worker has it.
  void guarded(const auto& step);
  void proceed();
  void give_up(const std::exception& fault);
  void receive();
  Socket::Moved read_some();
  void send();
  Socket::State write_some(std::string_view bytes);
  void hand_to_worker();
  void work();
  bool read_more_soon();
  void mute_input(bool muted);
  void await_turn();
  void await_wake();
  // Returns when to come back to it.
  Clock::time_point probe_if_due();
  void await_last_input();
  void await_input();
  void await_durability();
  void linger();

  // Set while the socket is open.
  std::shared_ptr<Connection> self_;
  Socket socket_;
  Loop& loop_;
  asio::executor_work_guard<Loop::Executor> keeps_loop_running_;
  Workers& workers_;
  Service& service_;
  ClientStream stream_;
  asio::basic_waitable_timer<Clock, asio::wait_traits<Clock>, Loop::Executor> timer_;

  // What answer() has left for pump().
  std::optional<Need> need_;
  // What had arrived, and was still unread, when draining began.
  std::optional<std::size_t> owed_bytes_;
  // Since when a long poll's client has been known to have finished sending.
  std::optional<Clock::time_point> doubted_since_;
  // The loop reports only changes, so this stays set until a read has left nothing.
  bool readable_ = true;
  bool end_is_unread_ = false;
  bool is_broken_ = false;
  bool awaiting_input_ = true;
  bool awaiting_room_ = false;
  bool awaiting_durability_ = false;
  bool awaiting_turn_ = false;
  bool with_worker_ = false;
  bool muted_ = false;
  bool closing_ = false;
  bool draining_ = false;
  bool lingering_ = false;
};

}  // namespace strata::server
