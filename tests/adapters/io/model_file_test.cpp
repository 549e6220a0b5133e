#include "error_message.hpp"
#include "scratch_folder.hpp"

#include <fadeout/io/model_file.hpp>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <tuple>

namespace fadeout::io {
namespace {

std::string text_of_model(const SavedModel& model) {
  const test::ScratchFolder folder;
  OutputFile file(folder.path("m.json"));
  write_model(file, model);
  file.commit();
  return folder.read("m.json");
}

SavedModel model_of_version_two() { return read_model(FADEOUT_CORPUS_DIR "/good-model-2.json"); }

TEST(ModelFile, VersionTwoReadsBackWhatItAdds) {
  const SavedModel model = parse_model(text_of_model(model_of_version_two()), "m.json");
  EXPECT_EQ(model.angles, std::vector{30.0});
  EXPECT_EQ(model.noise, "var");
  EXPECT_EQ(model.missing, std::vector{-9999.0});
  EXPECT_THAT(model.coordinate_places, testing::ElementsAre(2, 1));
}

TEST(ModelFile, EachAdditionAloneRaisesTheVersion) {
  const SavedModel plain = read_model(FADEOUT_CORPUS_DIR "/good-model-released.json");
  EXPECT_THAT(text_of_model(plain), testing::HasSubstr("\"format_version\": 1"));
  std::vector<SavedModel> models(3, plain);
  models[0].angles = {0.0};
  models[1].noise = "var";
  models[2].missing = {-99.0};
  for (const SavedModel& model : models)
    EXPECT_THAT(text_of_model(model), testing::HasSubstr("\"format_version\": 2"));
}

TEST(ModelFile, AnEditThatMakesNoSenseIsRefused) {
  for (const auto& edit :
       {std::tuple("\"format_version\": 2", "\"format_version\": 1", "need format version 2"),
        {"30.0", "30, 10", "2 angles"},
        {"\"sphere\": false", "\"sphere\": true", "on the sphere"},
        {"    2,", "    1,", "two coordinates have the place"},
        {"    2,", "    0.5,", "no place"}}) {
    const std::string before = std::get<0>(edit);
    std::string text = text_of_model(model_of_version_two());
    text.replace(text.find(before), before.size(), std::get<1>(edit));
    EXPECT_THAT(test::input_error_of([&] { parse_model(text, "m.json"); }),
                testing::HasSubstr(std::get<2>(edit)));
  }
}

}  // namespace
}  // namespace fadeout::io
