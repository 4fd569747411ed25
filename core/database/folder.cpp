#include "core/folder.hpp"

#include "core/record/packing.hpp"
#include "core/record/payload.hpp"
#include "core/txn/txn_manager.hpp"
#include "storage/verify.hpp"

namespace strata {
namespace {

void naming_failures(const std::string& what, const auto& work) try {
  work();
} catch (const storage::Failure& failure) {
  throw error_from({failure.kind(), what + ": " + failure.what()});
}

}  // namespace

FolderReport verify_folder(const std::filesystem::path& folder) {
  FolderReport report;
  naming_failures("cannot verify " + folder.string(), [&] {
    const storage::Verified verified = storage::verify_folder(folder, [&](const storage::Record& record) {
      if (const Payload payload = payload_of(record); !payload.packed.empty()) unpack(payload.packed);
      ++report.records;
    });
    report.version = verified.newest;
    report.is_torn = verified.is_torn;
  });
  return report;
}

FolderReport restore_folder(const std::filesystem::path& backup, const std::filesystem::path& folder) {
  const FolderReport report = verify_folder(backup);
  naming_failures("cannot restore into " + folder.string(),
                  [&] { storage::copy_folder(backup, folder, report.version); });
  return report;
}

}  // namespace strata
