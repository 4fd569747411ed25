// All that happens on one connection, but for the socket: bytes go in, requests take effect in order, and
// replies come out. One thread at a time.
#pragma once

#include "protocol/envelope.hpp"
#include "server/api/op_table.hpp"
#include "server/frontends/event_stream.hpp"
#include "server/limits/memory_tracker.hpp"
#include "server/limits/watchdog.hpp"
#include "server/metrics/stopwatch.hpp"
#include "server/pipeline/long_poll.hpp"
#include "server/pipeline/reply_queue.hpp"
#include "server/routing/forwarder.hpp"

namespace strata::server {

class Router;

class RequestPipeline {
 public:
  enum class Thread : std::uint8_t { Network, Worker };

  // Why advance() returned.
  enum class Need : std::uint8_t {
    Input,
    // Replies have piled up.
    Room,
    // There is more to do, once other connections have had their turn.
    Turn,
    // The next request may take long, and is not for a network thread.
    Worker,
    // A request waits for a commit, for another node, or for wake_time().
    Wake,
    // No request will be answered any more.
    Nothing,
  };

  explicit RequestPipeline(Service& service);
  ~RequestPipeline();

  // `wake` is called, on any thread, when a request that waits may go on.
  void on_wake(std::function<void()> wake) { wake_ = std::move(wake); }
  LongPoll::Clock::time_point wake_time() const;
  // From now on no request waits, and a feed ends. Any thread may call this.
  void hurry() { hurried_ = true; }
  // Whether the next reply waits for a commit, which may take minutes.
  bool is_long_polling() { return style_of_long_poll() != nullptr; }
  // A client that has finished sending may have gone, or may still be reading. Only sending tells them apart,
  // so once in each such wait something harmless is put in the reply queue.
  bool may_probe();
  void probe();

  void receive(std::string_view bytes) {
    watchdog_.note_input(bytes.size());
    if (caller_.encrypted) return decrypt(bytes);
    input_.tail().append(bytes);
  }
  void end_input() { input_ended_ = true; }
  bool input_ended() const { return input_ended_; }
  // Whether it holds as much unanswered input as it ever needs to.
  bool is_full() const;
  // Whether it holds no request, nor any part of one.
  bool is_idle() const;
  // Whether the last request needed a worker, as the next then often does.
  bool expects_slow_request() const { return was_slow_ && !hurried_; }

  // Fetches from memory, side by side, what the next requests would otherwise wait for in turn.
  void look_ahead();
  // Answers as many requests as it can.
  Need advance(Thread thread);

  // Answers no more, and lets TLS say so after the last reply. Call it before sendable().
  void finish() {
    over_ = true;
    replies_.finish();
  }

  // The replies that may be sent now.
  std::string_view sendable();
  ReplyQueue& replies() { return replies_; }

  // Tells the server's budget what it now holds.
  void account();
  // For housekeeping. Returns false if the client has outstayed its time, and is to be dropped.
  bool review(bool awaits_reader);

 private:
  // The request that is next to be answered.
  struct Current {
    explicit Current(Message&& taken) : message(std::move(taken)) {}

    // Any other may have to be decoded again, from the input. These outlive it, so they run on workers alone.
    bool lasts() const { return waiting || feed; }
    // Lets it outlive the input too, for a wait on the cluster.
    void keep_body() {
      if (message.body.data() != body.data()) message.body = body.assign(message.body);
    }

    Message message;
    protocol::Request request;
    // Null until the message has been decoded.
    const Entry* entry = nullptr;
    std::unique_ptr<LongPoll> waiting;
    std::optional<EventStream> feed;
    bool takes_long = false;
    bool has_read_in_a_hurry = false;
    std::string body;
    std::optional<Error> postponed_failure;
  };

  Need answer_all(Thread thread);
  bool must_await_reader() const;
  void end_request(const Current& current);
  void decrypt(std::string_view bytes);
  bool choose_frontend();
  bool take_message();
  // Leaves what the front end found, or puts a refusal in its place.
  void admit(std::optional<Message>& message);
  std::size_t buffered() const;
  // Null unless is_long_polling().
  ReplyStyle* style_of_long_poll();
  void refuse(Current& current, std::size_t start, const Error& error);
  // These return nothing once the request is done with.
  std::optional<Need> answer(Current& current, Thread thread);
  std::optional<Need> attempt(Current& current, Thread thread);
  std::optional<Need> reply(Current& current);
  // Returns nothing if the feed may be read again.
  std::optional<Need> hold_up_feed(EventStream& feed);
  std::optional<Need> continue_feed(Current& current, EventStream& feed);

  void decode(Current& current);

  // These are for a node of a cluster.
  Need advance_in_cluster(Thread thread);
  bool has_forwarded() const;
  bool must_await_forwarded() const;
  // Returns whether this node is to answer it now. If not, `need` is as answer() would return it.
  bool is_for_this_node(Current& current, std::optional<Need>& need);
  void forward(Current& current);
  std::optional<Need> reply_on_trust(Current& current);
  // Takes back its reply from `start` on, and has it decoded and steered again.
  Need start_over(Current& current, std::size_t start);
  void reply_gathered(Current& current);
  // Takes the replies to what was forwarded, while there is room for them.
  void take_forwarded_replies();
  void relay(const Forwarder::Forwarded& forwarded, std::string_view frame);
  void take_reply_for_feed(Current& current, std::string_view frame, const std::optional<Error>& loss);

  Service& service_;
  // Before all that it counts, so that it is given back after them.
  MemoryTracker memory_{service_.capacity};
  Caller caller_;
  std::unique_ptr<Frontend> frontend_;
  ByteQueue input_;
  bool input_ended_ = false;
  bool over_ = false;
  bool was_slow_ = false;
  // Those of the last request, which the next usually shares.
  const Entry* last_entry_ = nullptr;
  bool was_text_ = false;
  std::atomic<bool> hurried_ = false;
  std::function<void()> wake_;
  // Null but in a cluster.
  std::unique_ptr<Router> router_;
  // How much of the input has been taken as messages.
  std::uint64_t taken_ = 0;
  std::optional<Current> current_;
  ReplyQueue replies_;
  ConnectionSlot slot_{service_.capacity};
  Watchdog watchdog_{service_.settings};
  bool is_stalled_ = false;
  Stopwatch stopwatch_{service_.settings.slow_request_ms};
};

}  // namespace strata::server
