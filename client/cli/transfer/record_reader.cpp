#include "client/cli/transfer/record_reader.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/cli/io/console.hpp"
#include "client/cli/io/render.hpp"
#include "client/cli/transfer/commands.hpp"
#include "client/cli/transfer/stop_request.hpp"
#include "core/model/error.hpp"
#include "protocol/encoding.hpp"

namespace strata::cli {
namespace {

constexpr std::string_view kBlanks = " \t\r";

std::string_view hint_for(std::string_view text) {
  if (text.starts_with("\x1f\x8b")) return "; this is gzip, so pipe it through gunzip";
  if (text.starts_with('['))
    return ". Each line must be one whole object; for a JSON array, pipe it through jq -c '.[]'";
  if (text.find("}\r{") != std::string_view::npos) return "; lines must end in LF or CRLF, not in CR alone";
  return R"(. Each line must be one whole object in UTF-8, such as {"key": "a", "value": 1})";
}

}  // namespace

std::string_view kind_of(const Object& record) {
  const Value* kind = record.find("kind");
  return kind != nullptr && kind->is<std::string>() ? kind->as<std::string>() : std::string_view();
}

RecordReader::RecordReader(std::string_view path, std::size_t longest_line) : input_(path) {
  input_.allow(longest_line);
}

std::optional<Line> RecordReader::next() {
  while (const auto text = next_text()) {
    Line line{line_, text->size()};
    line.record = parse(*text);
    if (kind_of(line.record) == "end") {
      note_end(line.record);
      continue;
    }
    if (kind_of(line.record) == "run") {
      note_run(line.record);
    } else {
      ++records_;
    }
    if (stage_ == Stage::Start) stage_ = Stage::Loose;
    return line;
  }
  if (stage_ == Stage::Start)
    throw UsageError(input_.name() + " is empty; even an empty run's export has lines");
  if (stage_ == Stage::InExport) refuse_as_cut_off();
  return std::nullopt;
}

std::optional<std::string_view> RecordReader::next_text() {
  while (true) {
    if (const auto text = input_.take_line()) {
      ++line_;
      if (text->find_first_not_of(kBlanks) != std::string_view::npos) return text;
    } else if (input_.has_ended()) {
      return std::nullopt;
    } else {
      StopRequest::wait_until_readable(input_.descriptor());
      input_.fill();
    }
  }
}

Object RecordReader::parse(std::string_view text) {
  Value value;
  try {
    value = protocol::json().decode(text);
  } catch (const Error& error) {
    // Only a last line with no line feed is taken after the input has ended.
    if (stage_ == Stage::InExport && input_.has_ended() && !input_.take_line()) refuse_as_cut_off();
    refuse(line_, error.message() + std::string(hint_for(text)));
  }
  if (!value.is<Object>())
    refuse(line_, fmt::format("this is of type {}{}", name_of(value.type()), hint_for("")));
  return std::move(value.as<Object>());
}

void RecordReader::note_run(Object& record) {
  if (stage_ != Stage::Start)
    refuse(line_, "a run's own line must be the first; import one export at a time");
  const Value* format = record.find("format");
  if (format == nullptr) return;
  if (*format != Value(kExportFormat)) {
    refuse(line_, fmt::format("the export is in format {}, and this strata reads format {}",
                              render_json(*format), kExportFormat));
  }
  record.erase("format");
  stage_ = Stage::InExport;
}

void RecordReader::note_end(const Object& record) {
  if (stage_ != Stage::InExport) refuse(line_, "an export ends here, but its first line is missing");
  stage_ = Stage::AfterExport;
  const Value* expected = record.find("records");
  if (expected == nullptr || *expected == Value(records_)) return;
  refuse(line_, fmt::format(R"(the export had {} records, and now has {}; if you edited it, make this line )"
                            R"({{"kind":"end"}})",
                            render_json(*expected), records_));
}

std::optional<double> RecordReader::share_read() const {
  struct stat file {};
  if (::fstat(descriptor(), &file) != 0 || !S_ISREG(file.st_mode) || file.st_size == 0) return std::nullopt;
  return static_cast<double>(::lseek(descriptor(), 0, SEEK_CUR)) / static_cast<double>(file.st_size);
}

std::string RecordReader::place_of(std::size_t line) const {
  return fmt::format("line {} of {}", line, input_.name());
}

void RecordReader::refuse(std::size_t line, std::string_view problem) const {
  throw UsageError(fmt::format("{}: {}", place_of(line), problem));
}

void RecordReader::refuse_as_cut_off() const {
  refuse(line_, R"(the export is cut off here, before its line of kind "end")");
}

}  // namespace strata::cli
