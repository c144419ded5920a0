#pragma once

#include <proj.h>

#include <memory>

namespace whittle {

using ProjContext = std::unique_ptr<PJ_CONTEXT, decltype(&proj_context_destroy)>;
using ProjObject = std::unique_ptr<PJ, decltype(&proj_destroy)>;

/// It prints nothing, and fetches no grid from the network.
inline ProjContext quiet_context() {
  ProjContext context(proj_context_create(), proj_context_destroy);
  proj_log_level(context.get(), PJ_LOG_NONE);
  proj_log_func(context.get(), nullptr, [](void*, int, const char*) {});
  proj_context_set_enable_network(context.get(), 0);
  return context;
}

}  // namespace whittle
