#include "protocol/json/writer.hpp"

#include <cmath>

#include "protocol/base64.hpp"
#include "protocol/json/scalars.hpp"
#include "protocol/json/tags.hpp"

namespace strata::protocol {
namespace {

// Whether `text` is an object's start and one member, a `$type` that names a tag.
bool starts_like_tag(std::string_view text) {
  constexpr std::string_view kStart = R"({"$type":")";
  if (!text.starts_with(kStart) || !text.ends_with('"')) return false;
  return tag_named(text.substr(kStart.size(), text.size() - kStart.size() - 1)).has_value();
}

class Writer final : public ValueWriter {
 public:
  Writer(std::string& out, std::size_t max_bytes) : out_(out, max_bytes) {}

  void null() override { next().put("null"); }
  void boolean(bool flag) override { next().put(flag ? "true" : "false"); }
  void integer(std::int64_t number) override { write_json_integer(next(), number); }
  void real(double number) override {
    if (std::isfinite(number)) return write_json_real(next(), number);
    write_tag(R"({"$type":"float","data":")", non_finite_name(number));
  }
  void string(std::string_view text) override { write_json_string(next(), text); }
  void bytes(std::string_view data) override {
    write_tag(R"({"$type":"bytes","data":")", base64_encode(data));
  }

  void begin_array(std::size_t /*size*/) override {
    next().put('[');
    after_value_ = false;
  }

  void end_array() override {
    out_.put(']');
    after_value_ = true;
  }

  void begin_object(std::size_t size) override {
    next().put('{');
    after_value_ = false;
    ++depth_;
    if (size == 2) last_pair_ = out_.position() - 1;
  }

  void key(std::string_view name) override {
    if (name == kDataKey) wrap_if_like_tag();
    write_json_string(next(), name);
    out_.put(':');
    after_value_ = false;
  }

  void end_object() override {
    out_.put('}');
    if (!wrapped_depths_.empty() && wrapped_depths_.back() == depth_) {
      out_.put('}');
      wrapped_depths_.pop_back();
    }
    --depth_;
    after_value_ = true;
  }

  void spelled(std::string_view text) override { next().put(text); }

  void begin_success(std::string_view id) {
    out_.put(R"({"id":)");
    write_json_string(out_, id);
    out_.put(R"(,"ok":true,"result":)");
    ++depth_;
  }

 private:
  // The output, ready for the next value or key.
  Output& next() {
    if (after_value_) out_.put(',');
    after_value_ = true;
    return out_;
  }

  void write_tag(std::string_view start, std::string_view data) {
    next().put(start);
    out_.put(data);
    out_.put(R"("})");
  }

  // In key order `$type` comes before `data`, so a look-alike is known while only a few bytes need moving.
  void wrap_if_like_tag() {
    if (!last_pair_ || !starts_like_tag(out_.since(*last_pair_))) return;
    out_.insert(*last_pair_, R"({"$type":"object","data":)");
    wrapped_depths_.push_back(depth_);
  }

  Output out_;
  bool after_value_ = false;
  // How many Objects are open, and which of them stand inside an `object` tag.
  std::size_t depth_ = 0;
  std::vector<std::size_t> wrapped_depths_;
  // Where the latest Object of two members starts.
  std::optional<std::size_t> last_pair_;
};

}  // namespace

void begin_json_success(ValueWriter& out, std::string_view id) {
  static_cast<Writer&>(out).begin_success(id);
}

std::unique_ptr<ValueWriter> json_writer(std::string& out, std::size_t max_bytes) {
  return std::make_unique<Writer>(out, max_bytes);
}

}  // namespace strata::protocol
