#include "config/text_file.hpp"

#include <fmt/core.h>
#include <iconv.h>

#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "config/text.hpp"
#include "config/values.hpp"

namespace strata::config {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

[[noreturn]] void refuse_file(const std::string& path, std::string_view why) {
  throw BadValue(fmt::format("cannot read {}: {}", in_quotes(path), why));
}

std::string read_bytes(const std::string& path) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
  std::string bytes(kLargestTextFile + 1, '\0');
  if (file) bytes.resize(std::fread(bytes.data(), 1, bytes.size(), file.get()));
  if (!file || std::ferror(file.get()) != 0) refuse_file(path, std::generic_category().message(errno));
  if (bytes.size() > kLargestTextFile)
    refuse_file(path, fmt::format("it is over {}", size_text(kLargestTextFile)));
  return bytes;
}

// Null for UTF-8. Without a mark, the zeros around the first character tell, since TOML starts in ASCII.
const char* wide_encoding_of(std::string_view bytes) {
  if (bytes.size() < 2) return nullptr;
  if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFE\xFF") || bytes[0] == '\0') return "UTF-16BE";
  if (!bytes.starts_with("\xFF\xFE") && bytes[1] != '\0') return nullptr;
  return bytes.substr(2).starts_with("\0\0"sv) ? "UTF-32LE" : "UTF-16LE";
}

std::string to_utf8(std::string bytes, const char* encoding, const std::string& path) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    refuse_file(path, fmt::format("this system cannot convert {}; save it as UTF-8", encoding));
  }
  std::string text(2 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left > 0) {
    refuse_file(path,
                fmt::format("it is not valid {} at byte {}; save it as UTF-8", encoding, in - bytes.data()));
  }
  text.resize(text.size() - out_left);
  return text;
}

}  // namespace

std::string read_text_file(const std::string& path) {
  std::string text = read_bytes(path);
  if (const char* encoding = wide_encoding_of(text)) text = to_utf8(std::move(text), encoding, path);
  while (text.starts_with(kByteOrderMark)) text.erase(0, kByteOrderMark.size());
  return text;
}

}  // namespace strata::config
