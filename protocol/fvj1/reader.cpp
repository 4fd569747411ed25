#include "protocol/fvj1/reader.hpp"

#include <cmath>

#include "core/model/type_checker.hpp"
#include "protocol/fvj1/plain_view.hpp"
#include "protocol/fvj1/scalars.hpp"
#include "protocol/fvj1/tags.hpp"
#include "protocol/json/scalars.hpp"
#include "protocol/json/tokens.hpp"
#include "protocol/malformed.hpp"

namespace strata::protocol::fabric {
namespace {

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
constexpr std::string_view kBadCount = "a hole's count must be a whole number from 1 to 2^53-1";

// What an open array or object is. An object's first key decides.
enum class Form : std::uint8_t { Array, Undecided, Plain, Escaped, Quote, ObjectEscape, Hole, Tag };

struct Open {
  Form form = Form::Array;
  // Whether it is within a /quote, or is one.
  bool is_quoted = false;
  std::size_t offset = 0;
  // The latest key, or how many items have begun.
  std::string key = {};
  std::size_t items = 0;
  std::int64_t holes = 0;

  std::string_view tag() const { return std::string_view(key).substr(1); }
};

class Reader final : public JsonTokens {
 public:
  explicit Reader(ValueBuilder& into) : view_(into) {}

  void null() override { begin_value().next().null(); }
  void boolean(bool flag) override { begin_value().next().boolean(flag); }
  void string(std::string_view text) override { begin_value().string(text); }

  void number(std::string_view text, std::size_t offset) override {
    // A double holds every safe integer, and rounds no other to one.
    const double number = read_json_real(text, offset);
    const bool is_whole = std::abs(number) <= static_cast<double>(kMaxSafe) && std::trunc(number) == number;
    if (is_in(Form::Hole) && is_whole && number > 0) {
      open_.back().holes = static_cast<std::int64_t>(number);
    } else if (is_whole && is_json_integer(text) && text != "-0") {
      begin_value().next().integer(static_cast<std::int64_t>(number));
    } else {
      begin_value().next().real(number);
    }
  }

  void begin_array() override {
    begin_value().next().begin_array(0);
    open_.push_back({Form::Array, is_quoted()});
  }

  void end_array() override {
    view_.next().end_array();
    open_.pop_back();
  }

  void begin_object(std::size_t offset) override {
    const bool is_escape_content = is_in(Form::ObjectEscape);
    if (!is_escape_content) begin_value();
    const bool is_escaped = is_escape_content || is_quoted();
    if (is_escaped) view_.next().begin_object(0);
    open_.push_back({is_escaped ? Form::Escaped : Form::Undecided, is_quoted(), offset});
  }

  void key(std::string_view name, std::size_t /*offset*/) override {
    Open& object = open_.back();
    if (object.form == Form::Undecided) {
      object.form = form_of(name);
      if (object.form == Form::Quote) object.is_quoted = true;
      if (object.form == Form::Plain) view_.next().begin_object(0);
    } else if (object.form == Form::Plain) {
      if (name.starts_with('/')) refuse_company(name);
    } else if (object.form != Form::Escaped) {
      // Of duplicate keys the last wins, here as anywhere.
      if (name != object.key) refuse_company(object.key);
      if (object.form == Form::Tag) view_.end_tag(object.tag());
      if (object.form != Form::Hole) view_.next().drop_last();
    }
    object.key = name;
    if (object.form == Form::Plain || object.form == Form::Escaped) view_.next().key(name);
    if (object.form == Form::Tag) view_.begin_tag(object.tag());
  }

  void end_object() override {
    const Open& object = open_.back();
    switch (object.form) {
      case Form::Undecided: view_.next().value(Object()); break;
      case Form::Plain:
      case Form::Escaped: view_.next().end_object(); break;
      case Form::Tag: view_.end_tag(object.tag()); break;
      case Form::Hole:
        if (!view_.add_holes(object.holes)) refuse("adjacent holes must count no more than 2^53-1 in all");
        break;
      default: break;
    }
    open_.pop_back();
  }

 private:
  bool is_in(Form form) const { return !open_.empty() && open_.back().form == form; }
  bool is_quoted() const { return !open_.empty() && open_.back().is_quoted; }

  // For any value but a hole's count and the object in an /object.
  PlainView& begin_value() {
    if (is_in(Form::Hole)) refuse(kBadCount);
    if (is_in(Form::ObjectEscape)) refuse("/object must wrap an object");
    if (is_in(Form::Array)) ++open_.back().items;
    return view_;
  }

  Form form_of(std::string_view first_key) const {
    if (!first_key.starts_with('/')) return Form::Plain;
    const std::string_view name = first_key.substr(1);
    if (name == "quote") return Form::Quote;
    if (name == "object") return Form::ObjectEscape;
    if (is_tag_name(name)) return Form::Tag;
    if (name != kHoleTag) {
      refuse(in_quotes(first_key) + " is no tag, such as '/Link@1'; for a key, wrap its object in /object");
    }
    if (open_.size() < 2 || open_[open_.size() - 2].form != Form::Array) refuse("a hole must be in an array");
    return Form::Hole;
  }

  [[noreturn]] void refuse_company(std::string_view slash_key) const {
    refuse(in_quotes(slash_key) + " must be its object's only key, unless /object or /quote wraps that");
  }

  // Blames the innermost object.
  [[noreturn]] void refuse(std::string_view what) const {
    std::string path;
    for (auto outer = open_.begin(); outer + 1 != open_.end(); ++outer) {
      path = pointer_below(std::move(path),
                           outer->form == Form::Array ? std::to_string(outer->items - 1) : outer->key);
    }
    try {
      throw_malformed("fvj1", what, open_.back().offset);
    } catch (Error& error) {
      error.details()["path"] = std::move(path);
      throw;
    }
  }

  PlainView view_;
  std::vector<Open> open_;
};

}  // namespace

void read_message(std::string_view message, ValueBuilder& into) {
  const std::size_t start = message.starts_with(kByteOrderMark) ? kByteOrderMark.size() : 0;
  const std::string_view text = message.substr(start);
  if (!text.starts_with(kPrefix)) {
    throw_malformed("fvj1",
                    text.starts_with("fvj") ? "the text must start with 'fvj1:'; no other version is known"
                                            : "the text must start with 'fvj1:'",
                    start);
  }
  Reader reader(into);
  tokenize_json(message, reader, start + kPrefix.size());
}

}  // namespace strata::protocol::fabric
