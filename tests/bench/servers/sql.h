#ifndef NIGH_TESTS_BENCH_SERVERS_SQL_H_
#define NIGH_TESTS_BENCH_SERVERS_SQL_H_

#include <libpq-fe.h>

#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"

namespace nigh::bench {

// A connection to PostGIS on loopback, whose calls throw on failure.
class Sql {
 public:
  using Result = std::unique_ptr<PGresult, decltype(&PQclear)>;

  explicit Sql(const std::string& port)
      : connection_(
            PQconnectdb(
                absl::StrCat("host=127.0.0.1 user=bench dbname=postgres port=",
                             port)
                    .c_str()),
            PQfinish) {
    Run("SET client_min_messages = warning; CREATE EXTENSION IF NOT EXISTS "
        "postgis");
  }

  PGconn* connection() const { return connection_.get(); }

  Result Check(PGresult* raw) const {
    Result result(raw, PQclear);
    if (PQresultStatus(raw) == PGRES_FATAL_ERROR)
      throw std::runtime_error(PQerrorMessage(connection()));
    return result;
  }

  void Run(const std::string& sql) const {
    Check(PQexec(connection(), sql.c_str()));
  }

  // Runs a prepared statement, and returns its result in binary.
  Result Execute(const char* statement,
                 const std::vector<std::string>& arguments) const {
    std::vector<const char*> values;
    values.reserve(arguments.size());
    for (const std::string& argument : arguments)
      values.push_back(argument.c_str());
    return Check(PQexecPrepared(connection(), statement,
                                static_cast<int>(values.size()), values.data(),
                                nullptr, nullptr, /*resultFormat=*/1));
  }

 private:
  std::unique_ptr<PGconn, decltype(&PQfinish)> connection_;
};

}  // namespace nigh::bench

#endif  // NIGH_TESTS_BENCH_SERVERS_SQL_H_
