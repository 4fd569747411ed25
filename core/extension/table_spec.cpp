#include "core/extension/table_spec.hpp"

namespace strata {

Subject TableSpec::subject_of(std::string_view stored) const {
  Subject subject{primitive.value(), std::string(user_key_in(stored))};
  if (keys == KeyLayout::Collection || keys == KeyLayout::CollectionAndKey)
    subject.collection = collection_in(stored);
  return subject;
}

}  // namespace strata
