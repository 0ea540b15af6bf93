<!-- A tilted arm whose two cylinders, one through a four-bar, are loops that MuJoCo closes. -->
<mujoco>
  <compiler angle="radian"/>
  <default><geom type="sphere" size="0.1" mass="20"/></default>
  <worldbody>
    <body name="frame" pos="0.3 0.2 1" euler="0.2 0 0.5">
      <body name="boom_barrel" pos="0.3 0.25 -0.8">
        <joint name="boom_foot" axis="0 -1 0"/>
        <joint name="boom_foot_skew" axis="1 0 0"/>
        <geom/>
        <body>
          <joint name="boom_length" type="slide" axis="0 0 1"/>
          <geom/>
          <site name="boom_rod"/>
        </body>
      </body>
      <body name="boom">
        <joint name="boom" axis="0 -1 0" range="-0.3 0.9"/>
        <geom pos="1 0 0" mass="150"/>
        <site name="boom_eye" pos="0.6 -0.1 -0.1"/>
        <body pos="0.9 0 0.25">
          <joint name="jib_foot" axis="0 -1 0"/>
          <geom/>
          <body>
            <joint name="jib_length" type="slide" axis="1 0 0"/>
            <geom/>
            <site name="jib_rod"/>
          </body>
        </body>
        <body pos="2.1 0 0">
          <joint name="rocker" axis="0 -1 0"/>
          <geom/>
          <site name="jib_eye" pos="0.4 0 0.03"/>
          <body pos="0.45 0 0">
            <joint name="coupler" axis="0 -1 0"/>
            <geom/>
            <site name="coupler_end" pos="0.42 0 0"/>
          </body>
        </body>
        <body name="jib" pos="2.4 0 0">
          <joint name="jib" axis="0 -1 0" range="-1.5 0"/>
          <geom pos="0.6 0 0" mass="80"/>
          <site name="jib_pin" pos="0.05 0 0.33"/>
        </body>
      </body>
    </body>
  </worldbody>
  <equality>
    <connect site1="boom_rod" site2="boom_eye"/>
    <connect site1="jib_rod" site2="jib_eye"/>
    <connect site1="coupler_end" site2="jib_pin"/>
  </equality>
</mujoco>
