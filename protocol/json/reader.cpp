#include "protocol/json/reader.hpp"

#include <algorithm>

#include "protocol/base64.hpp"
#include "protocol/json/scalars.hpp"
#include "protocol/json/tags.hpp"
#include "protocol/json/tokens.hpp"
#include "protocol/malformed.hpp"

namespace strata::protocol {
namespace {

[[noreturn]] void throw_bad_data(const TagSite& site) {
  const std::string_view rule =
      site.tag == Tag::Bytes   ? "the data of a bytes tag must be a string of standard base64"
      : site.tag == Tag::Float ? R"(the data of a float tag must be "NaN", "+Infinity" or "-Infinity")"
                               : "the data of an object tag must be an object";
  throw_malformed("JSON", rule, site.data_offset);
}

template <class Builder>
class Reader final : public JsonTokens {
 public:
  Reader(std::vector<TagSite> sites, Builder& into) : sites_(std::move(sites)), into_(into) {}

  void null() override {
    if (takes_plain_value()) into_.null();
  }

  void boolean(bool flag) override {
    if (takes_plain_value()) into_.boolean(flag);
  }

  void number(std::string_view text, std::size_t offset) override {
    if (!takes_plain_value()) return;
    if (is_json_integer(text)) return into_.integer(read_json_integer(text, offset));
    into_.real(read_json_real(text, offset));
  }

  void string(std::string_view text) override {
    if (mode_ == Mode::Plain) into_.string(text);
    if (mode_ == Mode::TagData) read_string_data(*tags_.back().site, text);
  }

  void begin_array() override {
    ++depth_;
    if (takes_plain_value()) into_.begin_array(0);
  }

  void end_array() override {
    --depth_;
    if (mode_ == Mode::Plain) into_.end_array();
  }

  void begin_object(std::size_t offset) override {
    ++depth_;
    if (mode_ == Mode::Skip) return;
    if (mode_ == Mode::TagData) {
      if (tags_.back().site->tag != Tag::Object) throw_bad_data(*tags_.back().site);
      mode_ = Mode::Plain;
    } else if (const TagSite* site = site_at(offset)) {
      tags_.push_back({site, depth_});
      return;
    }
    into_.begin_object(0);
  }

  void key(std::string_view name, std::size_t offset) override {
    if (is_in_tag_itself()) mode_ = offset == tags_.back().site->data_offset ? Mode::TagData : Mode::Skip;
    if (mode_ == Mode::Plain) into_.key(name);
  }

  void end_object() override {
    if (is_in_tag_itself()) {
      tags_.pop_back();
      mode_ = Mode::Plain;
    } else if (mode_ == Mode::Plain) {
      into_.end_object();
    }
    --depth_;
  }

 private:
  // Within a tag, its `$type` and any `data` that a later one replaces are skipped.
  enum class Mode : std::uint8_t { Plain, TagData, Skip };

  struct OpenTag {
    const TagSite* site;
    std::size_t depth;
  };

  // For a value that no tag takes as its data.
  bool takes_plain_value() const {
    if (mode_ == Mode::TagData) throw_bad_data(*tags_.back().site);
    return mode_ == Mode::Plain;
  }

  bool is_in_tag_itself() const { return !tags_.empty() && tags_.back().depth == depth_; }

  const TagSite* site_at(std::size_t offset) const {
    const auto found = std::ranges::lower_bound(sites_, offset, {}, &TagSite::offset);
    return found != sites_.end() && found->offset == offset ? &*found : nullptr;
  }

  void read_string_data(const TagSite& site, std::string_view text) {
    if (site.tag == Tag::Bytes) {
      if (const std::optional<std::string> data = base64_decode(text)) return into_.bytes(*data);
    } else if (site.tag == Tag::Float) {
      if (const std::optional<double> number = non_finite_named(text)) return into_.real(*number);
    }
    throw_bad_data(site);
  }

  std::vector<TagSite> sites_;
  Builder& into_;
  std::vector<OpenTag> tags_;
  Mode mode_ = Mode::Plain;
  std::size_t depth_ = 0;
};

}  // namespace

void read_json(std::string_view message, ValueBuilder& into) {
  Reader reader(find_tag_sites(message), into);
  tokenize_json(message, reader);
}

void read_json(std::string_view message, RequestBuilder& into) {
  Reader reader(find_tag_sites(message), into);
  tokenize_json(message, reader);
}

}  // namespace strata::protocol
