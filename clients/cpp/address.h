#ifndef NIGH_CLIENTS_CPP_ADDRESS_H_
#define NIGH_CLIENTS_CPP_ADDRESS_H_

// The forms of a server's address, and the lookup of names.

#include <future>
#include <string>
#include <vector>

#include "absl/status/status.h"

namespace nigh::client_internal {

// Refuses the addresses that gRPC would misread, or fail on without saying why.
// `addresses` has commas between them.
absl::Status CheckAddresses(const std::string& addresses);

// Returns true if the address is on this machine's loopback, which a web proxy
// named in the environment cannot reach.
bool IsLoopback(const std::string& address);

// Returns true if the address is NAME:PORT, and gRPC would not send it to a web
// proxy. A proxy looks names up itself.
bool CanLookUp(const std::string& address);

// Starts to look up NAME:PORT. The result has a gRPC target for each of the
// name's IP addresses, and is empty if the lookup failed. Destroying the future
// does not wait for it.
std::future<std::vector<std::string>> LookUp(const std::string& address);

}  // namespace nigh::client_internal

#endif  // NIGH_CLIENTS_CPP_ADDRESS_H_
