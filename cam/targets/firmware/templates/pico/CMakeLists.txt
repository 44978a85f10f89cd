# After pico_sdk_init():  add_subdirectory(THIS_FOLDER)  and  target_link_libraries(app cam)
cmake_minimum_required(VERSION 3.13)
project(cam C)

add_library(cam STATIC
    @sources@
    @microphone_sources@)
target_include_directories(cam PUBLIC src)
target_compile_features(cam PRIVATE c_std_99)

# The level at which the decoder is measured, also in a debug build, which might not keep up.
# With a section a function, the SDK's link drops what is not called.
target_compile_options(cam PRIVATE -O2 -ffunction-sections -fdata-sections)

# A model that is larger than the 16 kB flash cache is otherwise fetched again for every frame.
option(CAM_MODELS_IN_RAM "Copy the models to RAM at start-up" OFF)
if(CAM_MODELS_IN_RAM)
    target_compile_definitions(cam PUBLIC CAM_MODELS_IN_RAM)
endif()
