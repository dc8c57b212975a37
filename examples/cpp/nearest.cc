// Prints the three points of a collection that are closest to Paris.
//
//   nearest HOST:PORT COLLECTION

#include <iostream>

#include "nigh/client.h"

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "usage: nearest HOST:PORT COLLECTION\n";
    return 2;
  }
  nigh::Client client(argv[1], {.timeout = absl::Seconds(5)});

  nigh::v1::KNearestRequest request;
  request.set_collection(argv[2]);
  request.mutable_location()->set_lat(48.85);
  request.mutable_location()->set_lng(2.35);
  request.set_k(3);
  const auto response = client.KNearest(request);
  if (!response.ok()) {
    std::cerr << response.status() << "\n";
    return 1;
  }
  for (const nigh::v1::Neighbor& neighbor : response->neighbors())
    std::cout << neighbor.point().id() << ": " << neighbor.distance() << " m\n";
}
