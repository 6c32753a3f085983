
// clang-format sorts includes unless SortIncludes: Never. However, the ordering
// does matter here. So, we need to disable clang-format for safety.

// clang-format off
#include <stdint.h>
#include <Rinternals.h>
#include <R_ext/Parse.h>
// clang-format on

#include "rust/api.h"

static uintptr_t TAGGED_POINTER_MASK = (uintptr_t)1;

SEXP handle_result(SEXP res_) {
    uintptr_t res = (uintptr_t)res_;

    // An error is indicated by tag.
    if ((res & TAGGED_POINTER_MASK) == 1) {
        // Remove tag
        SEXP res_aligned = (SEXP)(res & ~TAGGED_POINTER_MASK);

        // Currently, there are two types of error cases:
        //
        //   1. Error from Rust code
        //   2. Error from R's C API, which is caught by R_UnwindProtect()
        //
        if (TYPEOF(res_aligned) == CHARSXP) {
            // In case 1, the result is an error message that can be passed to
            // Rf_errorcall() directly.
            Rf_errorcall(R_NilValue, "%s", CHAR(res_aligned));
        } else {
            // In case 2, the result is the token to restart the
            // cleanup process on R's side.
            R_ContinueUnwind(res_aligned);
        }
    }

    return (SEXP)res;
}

SEXP savvy_native_certify__impl(SEXP c_arg__input, SEXP c_arg__has_costs, SEXP c_arg__call) {
    SEXP res = savvy_native_certify__ffi(c_arg__input, c_arg__has_costs, c_arg__call);
    return handle_result(res);
}

SEXP savvy_native_fit__impl(SEXP c_arg__table, SEXP c_arg__call) {
    SEXP res = savvy_native_fit__ffi(c_arg__table, c_arg__call);
    return handle_result(res);
}

SEXP savvy_native_parameters__impl(SEXP c_arg__model) {
    SEXP res = savvy_native_parameters__ffi(c_arg__model);
    return handle_result(res);
}

SEXP savvy_native_part__impl(SEXP c_arg__solution, SEXP c_arg__part) {
    SEXP res = savvy_native_part__ffi(c_arg__solution, c_arg__part);
    return handle_result(res);
}

SEXP savvy_native_predict__impl(SEXP c_arg__model, SEXP c_arg__table, SEXP c_arg__call) {
    SEXP res = savvy_native_predict__ffi(c_arg__model, c_arg__table, c_arg__call);
    return handle_result(res);
}

SEXP savvy_native_sample__impl(SEXP c_arg__model, SEXP c_arg__count, SEXP c_arg__seed) {
    SEXP res = savvy_native_sample__ffi(c_arg__model, c_arg__count, c_arg__seed);
    return handle_result(res);
}

SEXP savvy_native_solve__impl(SEXP c_arg__input, SEXP c_arg__has_costs, SEXP c_arg__call, SEXP c_arg__warm_start) {
    SEXP res = savvy_native_solve__ffi(c_arg__input, c_arg__has_costs, c_arg__call, c_arg__warm_start);
    return handle_result(res);
}



static const R_CallMethodDef CallEntries[] = {
    {"savvy_native_certify__impl", (DL_FUNC) &savvy_native_certify__impl, 3},
    {"savvy_native_fit__impl", (DL_FUNC) &savvy_native_fit__impl, 2},
    {"savvy_native_parameters__impl", (DL_FUNC) &savvy_native_parameters__impl, 1},
    {"savvy_native_part__impl", (DL_FUNC) &savvy_native_part__impl, 2},
    {"savvy_native_predict__impl", (DL_FUNC) &savvy_native_predict__impl, 3},
    {"savvy_native_sample__impl", (DL_FUNC) &savvy_native_sample__impl, 3},
    {"savvy_native_solve__impl", (DL_FUNC) &savvy_native_solve__impl, 4},

    {NULL, NULL, 0}
};

void R_init_lasdp(DllInfo *dll) {
    R_registerRoutines(dll, NULL, CallEntries, NULL, NULL);
    R_useDynamicSymbols(dll, FALSE);

    // Functions for initialization, if any.

}
