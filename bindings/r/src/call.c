/* R's side of host/call.h. R waits in a loop of its own, where it sees an interrupt. */
#include <R_ext/Rdynload.h>
#include <Rinternals.h>
#include <string.h>

#include "host/call.h"

enum { most_axes = 8 };

static void release(SEXP handle) {
  if (R_ExternalPtrAddr(handle) != NULL) whittle_free(R_ExternalPtrAddr(handle));
  R_ClearExternalPtr(handle);
}

/* An array comes with its axes reversed, since the engine's last runs fastest. */
static void put(struct WhittleCall* call, const char* name, SEXP value) {
  if (TYPEOF(value) == STRSXP) {
    const char** texts = (const char**)R_alloc((size_t)XLENGTH(value) + 1, sizeof(char*));
    for (R_xlen_t k = 0; k < XLENGTH(value); ++k) texts[k] = translateCharUTF8(STRING_ELT(value, k));
    whittle_put_texts(call, name, texts, (size_t)XLENGTH(value));
    return;
  }
  SEXP extents = getAttrib(value, R_DimSymbol);
  const int axes = isNull(extents) ? 1 : length(extents);
  if (TYPEOF(value) != REALSXP || axes > most_axes) error("%s must hold numbers or texts", name);
  size_t shape[most_axes] = {(size_t)XLENGTH(value)};
  for (int k = 0; k < length(extents); ++k) shape[k] = (size_t)INTEGER(extents)[axes - 1 - k];
  whittle_put_numbers(call, name, REAL(value), shape, (size_t)axes);
}

static SEXP take(const struct WhittleCall* call, size_t array) {
  size_t axes = 0;
  const size_t* shape = whittle_shape(call, array, &axes);
  SEXP extents = PROTECT(allocVector(INTSXP, (R_xlen_t)axes));
  size_t size = 1;
  for (size_t k = 0; k < axes; ++k) {
    size *= shape[k];
    INTEGER(extents)[axes - 1 - k] = (int)shape[k];
  }
  const int holds_texts = whittle_holds_texts(call, array);
  SEXP value = PROTECT(allocVector(holds_texts ? STRSXP : REALSXP, (R_xlen_t)size));
  for (size_t k = 0; k < size; ++k) {
    if (holds_texts) {
      SET_STRING_ELT(value, (R_xlen_t)k, mkCharCE(whittle_text(call, array, k), CE_UTF8));
    } else {
      const double number = whittle_numbers(call, array)[k];
      REAL(value)[k] = ISNAN(number) ? NA_REAL : number;
    }
  }
  if (axes > 1) setAttrib(value, R_DimSymbol, extents);
  UNPROTECT(2);
  return value;
}

static SEXP start_call(SEXP request, SEXP result) {
  if (TYPEOF(result) != RAWSXP) error("this is no result of whittle");
  struct WhittleCall* call = whittle_new();
  if (call == NULL) error("out of memory");
  SEXP handle = PROTECT(R_MakeExternalPtr(call, R_NilValue, R_NilValue));
  R_RegisterCFinalizer(handle, release);
  for (R_xlen_t k = 0; k < XLENGTH(request); ++k)
    put(call, translateCharUTF8(STRING_ELT(getAttrib(request, R_NamesSymbol), k)), VECTOR_ELT(request, k));
  whittle_put_result(call, (const char*)RAW(result), (size_t)XLENGTH(result));
  whittle_start(call);
  UNPROTECT(1);
  return handle;
}

static SEXP wait_for_call(SEXP handle) {
  R_CheckUserInterrupt();
  return ScalarInteger(whittle_wait(R_ExternalPtrAddr(handle), 200));
}

static SEXP message_of_call(SEXP handle) {
  return ScalarString(mkCharCE(whittle_message(R_ExternalPtrAddr(handle)), CE_UTF8));
}

/* The arrays by name, and last the result. */
static SEXP answer_of_call(SEXP handle) {
  const struct WhittleCall* call = R_ExternalPtrAddr(handle);
  const R_xlen_t count = (R_xlen_t)whittle_arrays(call);
  SEXP answer = PROTECT(allocVector(VECSXP, count + 1));
  SEXP names = PROTECT(allocVector(STRSXP, count + 1));
  for (R_xlen_t k = 0; k < count; ++k) {
    SET_STRING_ELT(names, k, mkCharCE(whittle_name(call, (size_t)k), CE_UTF8));
    SET_VECTOR_ELT(answer, k, take(call, (size_t)k));
  }
  size_t size = 0;
  const char* bytes = whittle_result(call, &size);
  SET_STRING_ELT(names, count, mkChar(".content"));
  SET_VECTOR_ELT(answer, count, allocVector(RAWSXP, (R_xlen_t)size));
  if (size > 0) memcpy(RAW(VECTOR_ELT(answer, count)), bytes, size);
  setAttrib(answer, R_NamesSymbol, names);
  UNPROTECT(2);
  return answer;
}

static SEXP end_call(SEXP handle) {
  whittle_interrupt(R_ExternalPtrAddr(handle));
  whittle_wait(R_ExternalPtrAddr(handle), 2000);
  release(handle);
  return R_NilValue;
}

static SEXP settle_calls(void) {
  whittle_settle();
  return R_NilValue;
}

void R_init_whittle(DllInfo* library) {
  static const R_CallMethodDef routines[] = {{"start_call", (DL_FUNC)&start_call, 2},
                                             {"wait_for_call", (DL_FUNC)&wait_for_call, 1},
                                             {"message_of_call", (DL_FUNC)&message_of_call, 1},
                                             {"answer_of_call", (DL_FUNC)&answer_of_call, 1},
                                             {"end_call", (DL_FUNC)&end_call, 1},
                                             {"settle_calls", (DL_FUNC)&settle_calls, 0},
                                             {NULL, NULL, 0}};
  R_registerRoutines(library, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
}
