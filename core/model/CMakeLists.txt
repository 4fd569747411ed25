strata_layer(strata_model error.cpp printable.cpp scalar_types.cpp type.cpp type_checker.cpp utf8.cpp
             value.cpp value_builder.cpp value_writer.cpp version.cpp)
