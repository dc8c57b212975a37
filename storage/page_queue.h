#ifndef NIGH_STORAGE_PAGE_QUEUE_H_
#define NIGH_STORAGE_PAGE_QUEUE_H_

#include <cstddef>

#include "storage/page.h"

namespace nigh {

// A first-in, first-out queue of pages, linked through the pages themselves.
class PageQueue {
 public:
  // Returns null if the queue is empty.
  Page* oldest() const { return oldest_; }
  size_t bytes() const { return bytes_; }

  void Push(Page& page) {
    page.older_ = newest_;
    page.newer_ = nullptr;
    (newest_ ? newest_->newer_ : oldest_) = &page;
    newest_ = &page;
    bytes_ += page.footprint();
  }

  void Remove(Page& page) {
    (page.older_ ? page.older_->newer_ : oldest_) = page.newer_;
    (page.newer_ ? page.newer_->older_ : newest_) = page.older_;
    bytes_ -= page.footprint();
  }

 private:
  Page* oldest_ = nullptr;
  Page* newest_ = nullptr;
  size_t bytes_ = 0;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_PAGE_QUEUE_H_
