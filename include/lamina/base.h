/** Statuses and contexts: what every other part of the C API builds on.
 *
 *  Conventions of the whole API:
 *  - A function that can fail takes a context first and returns a status. After a failure,
 *    lam_context_message gives the cause, `*out` is NULL, and every argument is still usable.
 *  - Objects are reference counted. The caller owns each object received through `out` and ends it
 *    with the matching lam_<object>_free, which accepts NULL. An object keeps alive what it needs.
 *  - Indices count from 0. In an options struct, zero in a field selects its default.
 */
#ifndef LAMINA_BASE_H
#define LAMINA_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define LAM_API extern "C" __attribute__((visibility("default")))
#else
#define LAM_API extern __attribute__((visibility("default")))
#endif

/** The number of a node, cell or unknown. */
typedef int32_t lam_index;

typedef enum lam_status {
  LAM_OK,
  LAM_ERR_ARGUMENT,    /**< an argument is wrong, or the combination is not supported */
  LAM_ERR_MEMORY,      /**< an allocation failed */
  LAM_ERR_LIMIT,       /**< the request lies beyond a documented limit */
  LAM_ERR_IO,          /**< a file or a library could not be opened, read or written */
  LAM_ERR_FORMAT,      /**< a file's content is damaged or of a kind that is not supported */
  LAM_ERR_SINGULAR,    /**< the problem has no unique solution */
  LAM_ERR_CONVERGENCE, /**< an iteration missed its tolerance */
  LAM_ERR_CALLBACK,    /**< one of the caller's callbacks reported a failure */
  LAM_ERR_CANCELLED    /**< the cancellation callback asked to stop */
} lam_status;

/** Instruction sets for evaluating expressions, slowest first. */
typedef enum lam_simd { LAM_SIMD_PORTABLE, LAM_SIMD_AVX2, LAM_SIMD_AVX512 } lam_simd;

/** Settings, callbacks and the last error message. Use each context on one thread at a time. */
typedef struct lam_context lam_context;

/** Receives a warning. Like all context callbacks it runs on the thread that called lamina. */
typedef void (*lam_log_fn)(void *data, const char *message);
/** Receives the state of a long task: its name, the steps done, and the residual or estimate. */
typedef void (*lam_progress_fn)(void *data, const char *task, int step, double value);
/** Polled during long tasks; true ends the running call with LAM_ERR_CANCELLED. */
typedef bool (*lam_cancel_fn)(void *data);

/** The library's version, "major.minor.patch". */
LAM_API const char *lam_version(void);

/** A context that uses LAMINA_THREADS threads, or all cores; NULL when memory is short. */
LAM_API lam_context *lam_context_new(void);
LAM_API void lam_context_free(lam_context *ctx);

/** The cause of the last failure; valid until the context's next use. */
LAM_API const char *lam_context_message(const lam_context *ctx);

/** Sets the number of threads, from 1 to 1024. No result depends on it. */
LAM_API lam_status lam_context_set_threads(lam_context *ctx, int threads);
LAM_API int lam_context_threads(const lam_context *ctx);

/** Selects an instruction set that this processor has; the default is its best. */
LAM_API lam_status lam_context_set_simd(lam_context *ctx, lam_simd simd);
LAM_API lam_simd lam_context_simd(const lam_context *ctx);

/** Each sets one callback, or removes it when `fn` is NULL. `data` stays the caller's. */
LAM_API void lam_context_on_log(lam_context *ctx, lam_log_fn fn, void *data);
LAM_API void lam_context_on_progress(lam_context *ctx, lam_progress_fn fn, void *data);
LAM_API void lam_context_on_cancel(lam_context *ctx, lam_cancel_fn fn, void *data);

/** Passes a warning of the caller's own to the log callback. */
LAM_API void lam_context_warn(lam_context *ctx, const char *message);

/** Passes one step of the caller's own loop to the progress callback, and polls for
 *  cancellation. */
LAM_API lam_status lam_context_progress(lam_context *ctx, const char *task, int step, double value);

#endif
