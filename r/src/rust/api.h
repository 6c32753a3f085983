SEXP savvy_native_certify__ffi(SEXP c_arg__input, SEXP c_arg__has_costs, SEXP c_arg__call);
SEXP savvy_native_fit__ffi(SEXP c_arg__table, SEXP c_arg__call);
SEXP savvy_native_parameters__ffi(SEXP c_arg__model);
SEXP savvy_native_part__ffi(SEXP c_arg__solution, SEXP c_arg__part);
SEXP savvy_native_predict__ffi(SEXP c_arg__model, SEXP c_arg__table, SEXP c_arg__call);
SEXP savvy_native_sample__ffi(SEXP c_arg__model, SEXP c_arg__count, SEXP c_arg__seed);
SEXP savvy_native_solve__ffi(SEXP c_arg__input, SEXP c_arg__has_costs, SEXP c_arg__call, SEXP c_arg__warm_start);
