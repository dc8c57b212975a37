#ifndef NIGH_TESTS_SUPPORT_TEXT_H_
#define NIGH_TESTS_SUPPORT_TEXT_H_

#include <google/protobuf/text_format.h>

#include <string>

#include "gtest/gtest.h"

namespace nigh {

// Converts protobuf text format to whichever message type the context needs.
struct Text {
  template <typename Message>
  operator Message() const {  // NOLINT(google-explicit-constructor)
    Message message;
    EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &message))
        << text;
    return message;
  }

  std::string text;
};

}  // namespace nigh

#endif  // NIGH_TESTS_SUPPORT_TEXT_H_
