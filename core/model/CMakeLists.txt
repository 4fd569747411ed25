strata_layer(strata_model error.cpp utf8.cpp value.cpp value_builder.cpp value_writer.cpp version.cpp)
