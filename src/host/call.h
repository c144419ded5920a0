/* What the Python and R packages call. It is no public interface: they are built together with it.
 *
 * A call is given named arrays, works on threads of its own, and leaves named arrays. host/request.hpp and
 * host/commands.hpp say which. Nothing here throws, prints, or calls back into the host. */
#ifndef WHITTLE_HOST_CALL_H
#define WHITTLE_HOST_CALL_H

#include <stddef.h> /* NOLINT(modernize-deprecated-headers) */

#ifdef __cplusplus
extern "C" {
#endif

struct WhittleCall;

/* NOLINTNEXTLINE(readability-identifier-naming) */
enum WhittleStatus {
  whittle_running = -1,
  whittle_done,
  whittle_interrupted,
  whittle_bad_input,
  whittle_numerical,
  whittle_memory,
  whittle_failed
};

/* Null if there is no memory. */
struct WhittleCall* whittle_new(void);
/* Asks work that is under way to stop, and leaves it to end by itself. */
void whittle_free(struct WhittleCall* call);

/* These copy what they are given. The last axis runs fastest, and texts are UTF-8. */
void whittle_put_numbers(struct WhittleCall* call, const char* name, const double* values, const size_t* shape,
                         size_t axes);
void whittle_put_texts(struct WhittleCall* call, const char* name, const char* const* texts, size_t count);
/* The content of a result file. */
void whittle_put_result(struct WhittleCall* call, const char* bytes, size_t size);

void whittle_start(struct WhittleCall* call);
/* Returns a WhittleStatus once the work has ended, or that long has passed. */
int whittle_wait(struct WhittleCall* call, int milliseconds);
void whittle_interrupt(struct WhittleCall* call);
/* While it runs, how far it is; afterwards, why it failed. The text lasts until this is called again. */
const char* whittle_message(struct WhittleCall* call);
/* Stops all work, waits for it, and ends any MPI that was started for it. A host calls it before it exits. */
void whittle_settle(void);

/* Of a call that is done. What they point to lasts as long as it does. */
size_t whittle_arrays(const struct WhittleCall* call);
const char* whittle_name(const struct WhittleCall* call, size_t array);
const size_t* whittle_shape(const struct WhittleCall* call, size_t array, size_t* axes);
int whittle_holds_texts(const struct WhittleCall* call, size_t array);
const double* whittle_numbers(const struct WhittleCall* call, size_t array);
const char* whittle_text(const struct WhittleCall* call, size_t array, size_t index);
const char* whittle_result(const struct WhittleCall* call, size_t* size);

/* A fit that is kept open, as host/open_fit.hpp describes. These work on the caller's own thread. */
struct WhittleFit;

/* From the content of a result file. Null if that fit cannot be kept open. */
struct WhittleFit* whittle_open(const char* bytes, size_t size);
void whittle_close(struct WhittleFit* fit);
/* Null after the last. */
const char* whittle_input(const struct WhittleFit* fit, size_t index);
/* Returns 0 if a call must be made instead. */
int whittle_predict(const struct WhittleFit* fit, const double* places, size_t count, double* answers);

/* Makes the calls that come over a connected stream socket, until its other end closes: see host/serve.cpp. Closes it
 * too, and returns 0 unless some work was left to end by itself. */
int whittle_serve(int socket);

#ifdef __cplusplus
}
#endif

#endif
