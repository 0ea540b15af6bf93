<mujoco>
  <option gravity="0 -9.81 0"/>
  <worldbody>
    <body name="boom" pos="-0.189 0.85 0">
      <joint name="lift"/>
      <inertial pos="0.77 0 0" mass="80.1" diaginertia="16.4 16.4 16.4"/>
      <body name="jib" pos="1.6 0 0">
        <joint name="tilt"/>
        <inertial pos="0.77 0 0" mass="49.9" diaginertia="11.3 11.3 11.3"/>
        <body pos="1.65 0 0">
          <geom type="cylinder" size="0.15 0.1" mass="475"/>
        </body>
      </body>
    </body>
  </worldbody>
</mujoco>
