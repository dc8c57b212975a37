#ifndef NIGH_SERVICE_COLLECTION_FILTER_H_
#define NIGH_SERVICE_COLLECTION_FILTER_H_

#include "index/tree/properties/predicate.h"
#include "nigh/v1/types.pb.h"

namespace nigh {

// Compiles the API's filter. It takes any filter, even from a damaged file: a
// condition or a value that rpc::CheckFilter would refuse matches nothing.
Predicate::Ptr ToPredicate(const v1::Filter& filter);

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_FILTER_H_
